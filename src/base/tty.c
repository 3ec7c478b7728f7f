#include "base/tty.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool tty_is_ours(int fd)
{
    const pid_t group = tcgetpgrp(fd);
    return group <= 0 || group == getpgrp();
}

unsigned tty_columns(int fd)
{
    struct winsize size;
    return ioctl(fd, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

/* O_NONBLOCK on `fd` itself would reach every program that shares it. */
static int open_again(int fd)
{
    char path[32] = "/dev/tty"; /* which needs no right to the device, as after su */
    if (tcgetpgrp(fd) < 0)
        snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return open(path, O_WRONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
}

ssize_t tty_write_now(int fd, const void *bytes, size_t count)
{
    const int own = open_again(fd);
    if (own < 0 && poll(&(struct pollfd){fd, POLLOUT, 0}, 1, 0) == 0) {
        errno = EAGAIN;
        return -1;
    }
    if (own < 0)
        return write(fd, bytes, count);
    const ssize_t written = write(own, bytes, count);
    const int cause = errno;
    close(own);
    errno = cause;
    return written;
}
