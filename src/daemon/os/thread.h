/* Starts the threads of hissd. The control thread. */
#pragma once

#include <pthread.h>

/* The thread takes no signals. */
pthread_t thread_start(const char *name, void *(*run)(void *), void *argument);
