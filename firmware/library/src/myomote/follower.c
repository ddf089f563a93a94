/* Cuts the samples into frames, passes over those that are unsound, and tells what has changed. */
#include "myomote/method.h"

uint16_t myomote_gain;

static struct {
    void (*meanwhile)(void);
    uint32_t phase; /* a frame ends when this reaches the rate in millihertz */
    int16_t sound_surplus;
    bool has_begun;
    bool has_moved[CHANNELS];
    myomote_sample_t first[CHANNELS];
    uint8_t n_lost;
    uint8_t n_stale;
    int8_t held;
} now;

void myomote_begin(void (*meanwhile)(void)) {
    clear_bytes(&now, sizeof now);
    now.meanwhile = meanwhile;
    now.held = MYOMOTE_NONE;
    myomote_gain = UNIT_GAIN;
    myomote_guard_begin();
    myomote_method_begin();
}

void myomote_set_gain(uint16_t gain) {
    myomote_gain = gain < UNIT_GAIN / 16 ? UNIT_GAIN / 16 : gain;
    myomote_gain = gain > UNIT_GAIN * 16 ? UNIT_GAIN * 16 : myomote_gain;
}

void myomote_meanwhile(void) {
#ifndef MYOMOTE_SAMPLES_IN_INTERRUPT
    if (now.meanwhile) {
        now.meanwhile();
    }
#endif
}

static void watch_for_movement(const myomote_sample_t row[CHANNELS]) {
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
        if (!now.has_begun) {
            now.first[channel] = row[channel];
            now.has_moved[channel] = false;
        } else if (row[channel] != now.first[channel]) {
            now.has_moved[channel] = true;
        }
    }
    now.has_begun = true;
}

bool myomote_is_still(uint8_t channel) {
    return !MYOMOTE_ENVELOPE && myomote_was_alive[channel] && !now.has_moved[channel];
}

/* A converter that repeats one value on all channels has stalled; that is not rest. The small
 * follower would take even one such channel for a gesture, long before the guard calls it flat. */
static bool has_stalled(void) {
    bool has_any_moved = false;
    for (uint8_t channel = 0; channel < CHANNELS; channel++) {
#if MYOMOTE_SMALL
        if (myomote_is_still(channel) && myomote_is_lively(channel)) {
            return true;
        }
#endif
        has_any_moved |= now.has_moved[channel];
    }
    return !has_any_moved;
}

static int8_t end_frame(uint16_t *confidence) {
    int8_t gesture = now.held;
    if (now.sound_surplus > 0 && (MYOMOTE_ENVELOPE || !has_stalled())) {
        now.n_lost = 0;
        now.n_stale = now.n_stale ? (uint8_t)(now.n_stale - 1) : 0;
        gesture = myomote_judge_frame(now.held, confidence);
    } else {
        myomote_drop_frame();
        now.n_lost = now.n_lost < LONGEST_GAP ? (uint8_t)(now.n_lost + 1) : LONGEST_GAP;
        now.n_stale = now.n_lost == LONGEST_GAP ? STALE_FRAMES : now.n_stale;
    }
    now.sound_surplus = 0;
    now.has_begun = false;
    return now.n_stale ? MYOMOTE_NONE : gesture;
}

bool myomote_push(const myomote_sample_t row[CHANNELS], myomote_news_t *news) {
    uint8_t faulty = myomote_guard(row);
    now.sound_surplus += faulty ? -1 : 1;
    watch_for_movement(row);
    myomote_measure(row, !faulty);
    now.phase += 1000UL * MYOMOTE_FRAMES_PER_S;
    if (now.phase < MYOMOTE_MILLIHERTZ) {
        return false;
    }
    now.phase -= MYOMOTE_MILLIHERTZ;
    news->confidence = 0;
    int8_t gesture = end_frame(&news->confidence);
    news->gesture = gesture;
    news->ended = gesture == now.held ? MYOMOTE_NONE : now.held;
    news->started = gesture != now.held && gesture != MYOMOTE_NONE;
    news->strength = gesture == MYOMOTE_NONE ? 0 : myomote_strength(gesture);
    news->is_deliberate = gesture != MYOMOTE_NONE && myomote_is_deliberate(news->strength);
    news->faulty = faulty;
    now.held = gesture;
    return true;
}
