/* A terminal that other jobs share, and that its user can pause. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

/* False only while another job has the terminal. */
bool tty_is_ours(int fd);

/* 80 if it does not say. */
unsigned tty_columns(int fd);

/* As write(), but fails with EAGAIN where that would wait, as it does after Ctrl-S. */
ssize_t tty_write_now(int fd, const void *bytes, size_t count);
