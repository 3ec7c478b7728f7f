#include "daemon/control/socket.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

static bool fail_in_use(const char *path, struct error *error)
{
    return FAIL(
        error, ERROR_REFUSED,
        "socket %s is in use by another hissd; stop that one, or name another with --socket", path);
}

static bool fail_to_make(const char *path, struct error *error)
{
    return FAIL(error, ERROR_FAILED,
                "cannot make socket %s as uid %u: %m; name another with --socket", path, getuid());
}

/* The lock file stays for good: removing it would let two daemons each lock one of their own. */
static bool take_lock(struct control_socket *control, struct error *error)
{
    char *folder = path_folder(control->path);
    char *lock_path = string_printf("%s.lock", control->path);
    if (path_make_folders(folder))
        control->lock_fd = open(lock_path, O_RDONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0660);
    const bool opened = control->lock_fd >= 0 || fail_to_make(control->path, error);
    free(lock_path);
    free(folder);
    return opened &&
           (flock(control->lock_fd, LOCK_EX | LOCK_NB) == 0 || fail_in_use(control->path, error));
}

/* A socket that systemd listens on has no lock, so only a refused connection proves it stale. */
static bool check_free(const struct sockaddr_un *address, struct error *error)
{
    struct stat status;
    if (lstat(address->sun_path, &status) != 0)
        return true;
    if (!S_ISSOCK(status.st_mode))
        return FAIL(error, ERROR_REFUSED, "%s exists and is not a socket; it was left as it is",
                    address->sun_path);
    const int probe = new_socket();
    const bool stale = connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                       errno == ECONNREFUSED;
    close(probe);
    return stale || fail_in_use(address->sun_path, error);
}

static bool bind_socket(struct control_socket *control, const struct sockaddr_un *address,
                        struct error *error)
{
    unlink(address->sun_path);
    control->fd = new_socket();
    const mode_t mask = umask(0117);
    const bool bound = bind(control->fd, (const struct sockaddr *)address, sizeof *address) == 0;
    umask(mask);
    return (bound && listen(control->fd, SOMAXCONN) == 0) || fail_to_make(control->path, error);
}

static char *choose_path(const char *path)
{
    path = path ? path : environment("HISS_SOCKET");
    char *chosen = path ? string_copy(path) : path_user_socket();
    return chosen ? chosen : string_copy(SYSTEM_SOCKET_PATH);
}

static char *path_from_systemd(void)
{
    struct sockaddr_un address = {0};
    socklen_t length = sizeof address;
    getsockname(SD_LISTEN_FDS_START, (struct sockaddr *)&address, &length);
    const bool abstract = address.sun_path[0] == '\0';
    return string_printf("%s%.*s", abstract ? "/@" : "", (int)sizeof address.sun_path - abstract,
                         address.sun_path + abstract);
}

char *control_socket_true_path(const char *path)
{
    char *chosen = sd_listen_fds(0) > 0 ? path_from_systemd() : choose_path(path);
    char *folder = path_folder(chosen);
    char *real = path_make_folders(folder) ? realpath(folder, NULL) : NULL;
    const char *slash = strrchr(chosen, '/');
    char *result = string_printf("%s/%s", real ? real : folder, slash ? slash + 1 : chosen);
    free(real);
    free(folder);
    free(chosen);
    return result;
}

bool control_socket_open(struct control_socket *control, const char *path, struct error *error)
{
    *control = (struct control_socket){.fd = -1, .lock_fd = -1};
    if (sd_listen_fds(1) > 0) {
        control->fd = SD_LISTEN_FDS_START;
        fcntl(control->fd, F_SETFL, O_NONBLOCK);
        return sd_is_socket_unix(control->fd, SOCK_STREAM, 1, NULL, 0) > 0 ||
               FAIL(error, ERROR_INVALID, "the socket from systemd must be a UNIX ListenStream");
    }
    control->path = choose_path(path);
    struct sockaddr_un address;
    /* Checked before the lock as well, so that a refusal leaves no lock file beside a stranger's.
     */
    if (path_socket_address(control->path, &address, error) && check_free(&address, error) &&
        take_lock(control, error) && check_free(&address, error) &&
        bind_socket(control, &address, error))
        return true;
    free(control->path);
    return false;
}

void control_socket_close(struct control_socket *control)
{
    if (control->path)
        unlink(control->path);
    free(control->path);
    control->path = NULL;
}
