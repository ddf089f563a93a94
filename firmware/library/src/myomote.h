/* Names one wearer's gestures from muscle sensors. It uses no heap, and no library but libm.
 *
 * Call myomote_begin once, and then myomote_push with each row of samples, MYOMOTE_RATE times a
 * second. myomote_model.h tells what the model expects. */
#pragma once

#include "myomote_model.h"

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MYOMOTE_NONE (-1)

/* The small follower takes the converter's counts, from 0 to 4095. The full one takes the units
 * that the model was trained on. This macro makes either from a reading like those of training. */
#if MYOMOTE_SMALL
typedef int16_t myomote_sample_t;
#define MYOMOTE_FROM_COUNTS(counts) ((myomote_sample_t)(counts))
#else
typedef float myomote_sample_t;
#define MYOMOTE_FROM_COUNTS(counts) ((float)MYOMOTE_ZERO + (float)MYOMOTE_STEP * (float)(counts))
#endif

typedef struct {
    int8_t gesture;      /* the one being made, or MYOMOTE_NONE */
    int8_t ended;        /* the one that has just ended, or MYOMOTE_NONE */
    bool started;        /* `gesture` has just begun */
    uint16_t confidence; /* if it has, the chance that it is the right one, in thousandths */
    uint16_t strength;   /* 0 at rest, and about 1000 at the effort of training */
    bool is_deliberate;  /* it and the rest before it are as trained; always so in the full one */
    uint8_t faulty;      /* a channel that is flat or railed, from 1; nothing is named until 0 */
} myomote_news_t;

/* The name of each gesture, in UTF-8. */
extern const char *const myomote_names[MYOMOTE_GESTURES];

/* Forgets all signal so far.
 *
 * Some calls of myomote_push last longer than the time between two samples. Unless you sample in
 * an interrupt, give a function that takes a sample if one is due, and keeps it for later. It is
 * called often during the work, and must not call this library. Otherwise give NULL. */
void myomote_begin(void (*meanwhile)(void));

/* Takes one sample of each channel. Twenty times a second it fills in `news` and returns true. */
bool myomote_push(const myomote_sample_t row[MYOMOTE_CHANNELS], myomote_news_t *news);

/* For sensors or a converter unlike those of training: raw sEMG is multiplied by gain / 256.
 * It may be from 16 to 4096, and begins at 256. */
void myomote_set_gain(uint16_t gain);

#ifdef __cplusplus
}
#endif
