/* What follower.c asks of the full follower or the small one, and what it offers them. */
#pragma once

#include "myomote.h"

#ifdef __AVR__
#include <avr/pgmspace.h>
#define IN_FLASH PROGMEM
#define FLASH16(value) ((int16_t)pgm_read_word(&(value)))
#define FLASH32(value) ((int32_t)pgm_read_dword(&(value)))
#else
#define IN_FLASH
#define FLASH16(value) (value)
#define FLASH32(value) (value)
#endif

#include "myomote/model.h"

#define CHANNELS MYOMOTE_CHANNELS
#define GESTURES MYOMOTE_GESTURES
#define UNIT_GAIN 256
#define LENGTH(array) (sizeof(array) / sizeof((array)[0]))

extern uint16_t myomote_gain;
void myomote_meanwhile(void);
/* Whether a raw channel that moved in training has had one value for all of this frame. */
bool myomote_is_still(uint8_t channel);

/* Some chips have no C library. */
static inline void clear_bytes(void *place, unsigned n_bytes) {
    for (uint8_t *byte = place; n_bytes--; byte++) {
        *byte = 0;
    }
}

void myomote_guard_begin(void);
/* A channel that is flat or railed, or was so within the last second, from 1; or 0. */
uint8_t myomote_guard(const myomote_sample_t row[CHANNELS]);

void myomote_method_begin(void);
/* A sample that is not sound goes through the filter, but need not count. */
void myomote_measure(const myomote_sample_t row[CHANNELS], bool is_sound);
void myomote_drop_frame(void);
/* Ends the frame, and gives the gesture that is now being made. It sets `confidence` at a start. */
int8_t myomote_judge_frame(int8_t held, uint16_t *confidence);
uint16_t myomote_strength(int8_t gesture);
bool myomote_is_deliberate(uint16_t strength);
/* Of the small follower: whether a raw channel has lately moved too much to stand still now. */
bool myomote_is_lively(uint8_t channel);
