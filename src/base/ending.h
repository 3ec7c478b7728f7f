/* Runs a clean-up function when a signal is about to end the process. */
#pragma once

/*
 * A process has one `last_step`, which must be safe in a signal handler. A signal that is ignored,
 * as under nohup, stays ignored.
 */
void ending_catch(int number, void (*last_step)(void));
