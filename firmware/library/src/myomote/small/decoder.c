/* Scores each frame with an LDA, keeps the best path to each state, and names the gesture. */
#include "myomote/small/small.h"

#define FEATURES (MEANS + CHANNELS)
#define MOST_LEAD (INT16_MAX - WORST_PATH)

enum { ONSET, HOLD, RELEASE, PHASES };

static struct {
    int32_t smoothed[FEATURES];
    bool has_begun;
    int16_t rest;
    int16_t paths[PHASES][GESTURES];
    int8_t leader;
    int16_t lead;
    uint8_t n_behind;
    uint8_t calm_frames_lacking;
    int16_t unrest;         /* the smoothed misfit to rest */
    int16_t misfit;         /* that to the hold of the gesture, since its start */
    int16_t allowance;      /* for that misfit */
    int16_t next_allowance; /* what the unrest left of MOST_DOUBT, when no gesture last led */
} now;

void myomote_method_begin(void) {
    clear_bytes(&now, sizeof now);
    for (uint8_t n = 0; n < GESTURES; n++) {
        now.paths[ONSET][n] = now.paths[HOLD][n] = now.paths[RELEASE][n] = -WORST_PATH;
    }
    now.next_allowance = MOST_DOUBT;
    myomote_frames_begin();
}

static int16_t larger(int16_t one, int16_t other) {
    return one > other ? one : other;
}

static int16_t largest(const int16_t *values, uint8_t length) {
    int16_t found = values[0];
    while (--length) {
        found = larger(found, values[length]);
    }
    return found;
}

/* The logarithm to base 2 of a mean, with FEATURE_BITS after the point. A parabola joins the
 * powers of two, to within 0.01. */
static int16_t octaves(uint32_t mean) {
    int16_t whole = 8 - MEAN_BITS;
    for (; mean >= 512; mean >>= 1) {
        whole++;
    }
    uint16_t rest = (uint16_t)mean;
    for (; rest < 256; rest <<= 1) {
        whole--;
    }
    rest -= 256;
    uint16_t bulge = (uint16_t)((rest * (256U - rest) >> 6) * 22U + 128U) >> 8;
    return (int16_t)(whole * (1 << FEATURE_BITS) + (int16_t)(rest + bulge));
}

static void take_features(int16_t features[FEATURES]) {
    int32_t means[MEANS];
    myomote_take_means(means);
    for (uint8_t n = 0; n < FEATURES; n++) {
        int32_t change = means[n < MEANS ? n : n - MEANS] - now.smoothed[n];
        if (now.has_begun) {
            change = n < MEANS ? change >> SLOW_SHIFT : change >> QUICK_SHIFT;
        }
        now.smoothed[n] += change;
        features[n] = octaves((uint32_t)now.smoothed[n] + LOG_FLOOR) - FLASH16(myomote_centres[n]);
        myomote_meanwhile();
    }
    now.has_begun = true;
}

static void score_states(const int16_t features[FEATURES], int16_t scores[STATES]) {
    int32_t sums[STATES];
    int32_t best = INT32_MIN;
    for (uint8_t state = 0; state < STATES; state++) {
        const int16_t *weights = myomote_weights[state];
        int32_t sum = 0;
        for (uint8_t n = 0; n < FEATURES; n++) {
            sum += WIDE_PRODUCT(features[n], FLASH16(weights[n]));
        }
        sums[state] = (sum >> FEATURE_BITS) + FLASH32(myomote_biases[state]);
        best = sums[state] > best ? sums[state] : best;
        myomote_meanwhile();
    }
    for (uint8_t state = 0; state < STATES; state++) {
        int32_t behind = best - sums[state];
        scores[state] = (int16_t)(behind < WORST_FRAME ? -behind : -WORST_FRAME);
    }
}

static void step_paths(const int16_t scores[STATES]) {
    int16_t *onset = now.paths[ONSET], *hold = now.paths[HOLD], *release = now.paths[RELEASE];
    const int16_t any_release = largest(release, GESTURES);
    const int16_t entry = larger(larger(now.rest - ONSET_COST, any_release - REPEAT_COST),
                                 largest(hold, GESTURES) - SWITCH_COST);
    now.rest = larger(larger(now.rest, any_release - STEP_COST),
                      largest(onset, GESTURES) - STEP_COST - TURN_COST);
    now.rest += largest(scores + PHASES * GESTURES, STATES - PHASES * GESTURES);
    int16_t best = now.rest;
    myomote_meanwhile();
    for (uint8_t n = 0; n < GESTURES; n++) {
        int16_t held = larger(larger(hold[n], onset[n] - STEP_COST), release[n] - TURN_COST);
        onset[n] = larger(onset[n] - LINGER_COST, entry) + scores[ONSET * GESTURES + n];
        release[n] = larger(release[n] - LINGER_COST, hold[n] - TURN_COST);
        release[n] += scores[RELEASE * GESTURES + n];
        hold[n] = held + scores[HOLD * GESTURES + n];
        best = larger(larger(best, onset[n]), larger(hold[n], release[n]));
    }
    myomote_meanwhile();
    now.rest = larger(now.rest - best, -WORST_PATH);
    for (uint8_t phase = 0; phase < PHASES; phase++) {
        for (uint8_t n = 0; n < GESTURES; n++) {
            now.paths[phase][n] = larger(now.paths[phase][n] - best, -WORST_PATH);
        }
    }
}

static int16_t being_made(int8_t gesture) {
    return larger(now.paths[ONSET][gesture], now.paths[HOLD][gesture]);
}

static void follow_leader(void) {
    int8_t best = 0;
    for (int8_t n = 1; n < GESTURES; n++) {
        best = being_made(n) > being_made(best) ? n : best;
    }
    int16_t rival = now.rest;
    for (int8_t n = 0; n < GESTURES; n++) {
        rival = n == best ? rival : larger(rival, larger(being_made(n), now.paths[RELEASE][n]));
    }
    int16_t lead = (best == now.leader ? now.lead : 0) - rival;
    now.lead = being_made(best) < 0 ? 0 : lead < MOST_LEAD ? lead : MOST_LEAD;
    now.leader = best;
}

static int32_t amplitude(void) {
    int32_t sum = 0;
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        sum += now.smoothed[channel];
    }
    return sum;
}

/* A channel that swings by less than two counts may stand still by chance. */
bool myomote_is_lively(uint8_t channel) {
    return now.smoothed[MEANS + channel] >= 2 << MEAN_BITS;
}

static int32_t squared_gap(int16_t one, int16_t other) {
    return WIDE_PRODUCT((int16_t)(one - other), (int16_t)(one - other));
}

static int16_t smoothed_misfit(int16_t so_far, int32_t latest) {
    const int16_t change = (latest < WORST_MISFIT ? (int16_t)latest : WORST_MISFIT) - so_far;
    return so_far + (change >> MISFIT_SHIFT);
}

/* The scores only tell which state is nearest, and much of a busy arm's work is near to none. So
 * this follows the Mahalanobis distances from rest, and from the hold of the gesture. */
static void follow_misfits(const int16_t features[FEATURES], int8_t held) {
    const int16_t *weight = myomote_whitening, *rest = myomote_whitened_means[GESTURES];
    const int16_t *hold = held == MYOMOTE_NONE ? rest : myomote_whitened_means[held];
    int32_t from_rest = 0, from_hold = 0;
    for (uint8_t row = 0; row < FEATURES; row++) {
        int32_t sum = 0;
        for (uint8_t n = 0; n <= row; n++, weight++) {
            sum += WIDE_PRODUCT(features[n], FLASH16(*weight));
        }
        myomote_meanwhile();
        const int16_t whitened = (int16_t)(sum >> (FEATURE_BITS + WHITENING_BITS));
        from_rest += squared_gap(whitened, FLASH16(rest[row]));
        from_hold += squared_gap(whitened, FLASH16(hold[row]));
        myomote_meanwhile();
    }
    now.unrest = smoothed_misfit(now.unrest, from_rest);
    now.misfit = smoothed_misfit(now.misfit, from_hold);
}

/* The allowance stands still during an onset, which is unlike rest in any gesture. */
static void watch_for_calm(const int16_t scores[STATES], int8_t held) {
    if (held != MYOMOTE_NONE) {
        now.calm_frames_lacking = CALM_FRAMES;
    } else if (now.calm_frames_lacking) {
        now.calm_frames_lacking--;
    }
    if (largest(scores + PHASES * GESTURES, STATES - PHASES * GESTURES) == 0) {
        now.next_allowance = MOST_DOUBT - now.unrest;
    }
}

/* Everyday work is mostly weaker than a gesture, so half of any lack of strength counts too. */
bool myomote_is_deliberate(uint16_t strength) {
    return now.misfit + larger(1000 - (int16_t)strength, 0) / 2 < now.allowance;
}

int8_t myomote_judge_frame(int8_t held, uint16_t *confidence) {
    int16_t features[FEATURES], scores[STATES];
    take_features(features);
    follow_misfits(features, held);
    score_states(features, scores);
    step_paths(scores);
    myomote_meanwhile();
    follow_leader();
    myomote_meanwhile();
    watch_for_calm(scores, held);
    if (held != MYOMOTE_NONE) {
        now.n_behind = being_made(held) < 0 ? (uint8_t)(now.n_behind + 1) : 0;
        held = now.n_behind > myomote_patience[held] ? MYOMOTE_NONE : held;
    }
    if (now.leader == held || now.lead <= (held == MYOMOTE_NONE ? 1 : 2) * NEEDED_LEAD) {
        return held;
    }
    /* Even a quiet channel may have gone flat, so a start waits until each moves. */
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        if (myomote_is_still(channel)) {
            return held;
        }
    }
    now.n_behind = 0;
    now.allowance = now.calm_frames_lacking ? 0 : now.next_allowance;
    now.misfit = now.next_allowance = 0;
    *confidence = (uint16_t)FLASH16(myomote_confidences[now.leader]);
    return now.leader;
}

uint16_t myomote_strength(int8_t gesture) {
    int32_t above = amplitude() - FLASH32(myomote_rests[gesture]);
    if (above > FLASH32(myomote_strongest[gesture])) {
        above = FLASH32(myomote_strongest[gesture]);
    }
    return above > 0 ? (uint16_t)(above * FLASH32(myomote_strength_factors[gesture]) >> 16) : 0;
}
