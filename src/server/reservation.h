/*
 * Asks the desktop's sound server for a card, by org.freedesktop.ReserveDevice1 on the session bus.
 */
#pragma once

#include "base/error.h"

/* Keeps the card until the process ends. True also where there is no bus, or no need to ask. */
bool reservation_take(int card, const char *device, struct error *error);

/* Whether another program has just given a card up, and so may still be closing it. */
bool reservation_was_handed_over(void);

/* To be polled for input; -1 for none. */
int reservation_fd(void);

/* Answers those who ask for the card. */
void reservation_serve(void);
