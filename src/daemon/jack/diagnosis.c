#include "daemon/jack/diagnosis.h"

#include "base/paths.h"

#include <dirent.h>
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define JACK2_FOLDER "/dev/shm"

bool pipewire_is_running(void)
{
    const char *folder = environment("PIPEWIRE_RUNTIME_DIR");
    folder = folder ? folder : environment("XDG_RUNTIME_DIR");
    if (!folder)
        return false;
    char *path = string_printf("%s/pipewire-0", folder);
    const bool running = access(path, F_OK) == 0;
    free(path);
    return running;
}

/* JACK2 names a server's socket jack_NAME_UID_0, or jack_NAME_0 if it is shared. */
static char *socket_prefix(const char *server_name)
{
    char *prefix = string_printf("jack_%s_", server_name);
    for (char *next = strchr(prefix, '\\'); next; next = strchr(next, '\\'))
        *next = '_';
    return prefix;
}

bool jack2_is_absent(const char *server_name)
{
    char *prefix = socket_prefix(server_name);
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (getenv("JACK_PROMISCUOUS_SERVER"))
        snprintf(address.sun_path, sizeof address.sun_path, JACK2_FOLDER "/%s0", prefix);
    else
        snprintf(address.sun_path, sizeof address.sun_path, JACK2_FOLDER "/%s%d_0", prefix,
                 (int)getuid());
    free(prefix);
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return false;
    const bool absent = connect(fd, (const struct sockaddr *)&address, sizeof address) != 0 &&
                        (errno == ENOENT || errno == ECONNREFUSED);
    close(fd);
    return absent;
}

/* The uid behind another user's server of that name, or -1. */
static long other_owner(const char *server_name)
{
    DIR *folder = opendir(JACK2_FOLDER);
    if (!folder)
        return -1;
    char *prefix = socket_prefix(server_name);
    long owner = -1;
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        if (!string_starts(entry->d_name, prefix))
            continue;
        const char *rest = entry->d_name + strlen(prefix);
        struct stat status;
        if (rest[strspn(rest, "0123456789_")] == '\0' &&
            fstatat(dirfd(folder), entry->d_name, &status, 0) == 0 && status.st_uid != getuid())
            owner = (long)status.st_uid;
    }
    free(prefix);
    closedir(folder);
    return owner;
}

void diagnose_open(const struct settings *settings, bool on_pipewire, jack_status_t status,
                   struct error *error)
{
    const char *name = settings->server_name;
    const long owner = other_owner(name);
    struct rlimit locked = {0};
    getrlimit(RLIMIT_MEMLOCK, &locked);
    if (status & JackNameNotUnique)
        error_set(error, ERROR_FAILED,
                  "server \"%s\" already has a client named \"%s\"; choose another client-name",
                  name, settings->client_name);
    else if (on_pipewire && strcmp(name, "default") != 0)
        error_set(error, ERROR_FAILED,
                  "no PipeWire \"%s\" is running for uid %u; for the usual one, leave out "
                  "server-name and $JACK_DEFAULT_SERVER",
                  name, getuid());
    else if (on_pipewire)
        error_set(error, ERROR_FAILED, "PipeWire is not running for uid %u", getuid());
    else if (!(status & JackServerFailed) && locked.rlim_cur == 0)
        error_set(error, ERROR_FAILED, "JACK needs a memlock limit above 0, and hissd has none");
    else if (!(status & JackServerFailed)) /* all that JACK2 says of a name that is taken */
        error_set(error, ERROR_FAILED,
                  "server \"%s\" did not accept hissd; if it has a client named \"%s\" already, "
                  "choose another client-name",
                  name, settings->client_name);
    else if (settings->server == SERVER_OWN)
        error_set(error, ERROR_FAILED, "the own server does not answer");
    else if (owner >= 0)
        error_set(error, ERROR_FAILED,
                  "JACK server \"%s\" belongs to uid %ld and hissd runs as uid %u; run both as one "
                  "user, or set JACK_PROMISCUOUS_SERVER=audio for both",
                  name, owner, getuid());
    else
        error_set(error, ERROR_FAILED,
                  "no JACK server \"%s\" for uid %u; %s, or use server=own to have hissd run one",
                  name, getuid(),
                  pipewire_is_running()
                      ? "PipeWire is running, so start hissd as \"pw-jack hissd\" to join it"
                      : "start one");
}

bool has_realtime_thread(void)
{
    DIR *threads = opendir("/proc/self/task");
    if (!threads)
        return false;
    bool found = false;
    for (const struct dirent *entry = readdir(threads); entry && !found; entry = readdir(threads)) {
        const int policy =
            sched_getscheduler((pid_t)strtol(entry->d_name, NULL, 10)) & ~SCHED_RESET_ON_FORK;
        found = policy == SCHED_FIFO || policy == SCHED_RR;
    }
    closedir(threads);
    return found;
}
