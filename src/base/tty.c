#include "base/tty.h"

#include <errno.h>
#include <fcntl.h>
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

ssize_t tty_write_now(int fd, const void *bytes, size_t count)
{
    /* The shell shares this flag, so it is set for no longer than the write. */
    const int flags = fcntl(fd, F_GETFL);
    fcntl(fd, F_SETFL, flags | O_NONBLOCK);
    const ssize_t written = write(fd, bytes, count);
    const int cause = errno;
    fcntl(fd, F_SETFL, flags);
    errno = cause;
    return written;
}
