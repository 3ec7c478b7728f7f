/*
 * Between hissd and hissd-server NAME DRIVER DEVICE RATE PERIOD CHANNELS DUPLEX OPTIONS.
 *
 * The helper prints HELPER_READY when its server runs, or HELPER_FAILED and the cause before it
 * exits. HELPER_NOTE tells what it has to do without, and replaces the last such line.
 * On HELPER_FD, a packet socket, it answers "TAG RATE" with "TAG ok" or "TAG CAUSE", and it
 * ends when the other side closes. `hissd-server NAME` clears up after one that was killed.
 */
#pragma once

#define HELPER_READY "hissd-server: ready"
#define HELPER_NOTE "hissd-server: note: "
#define HELPER_FAILED "hissd-server: failed: "

enum { HELPER_FD = 3 };
