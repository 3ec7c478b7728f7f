#include "base/replace.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static bool create_as(struct replacement *file, const char *name)
{
    file->fd = open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    return file->fd >= 0;
}

static bool link_as(struct replacement *file, const char *name)
{
    char source[32];
    snprintf(source, sizeof source, "/proc/self/fd/%d", file->fd);
    return linkat(AT_FDCWD, source, AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
}

/* Tries names beside the target until one is free. */
static bool name_temporary(struct replacement *file,
                           bool (*claim)(struct replacement *file, const char *name))
{
    enum { ATTEMPTS = 1000 };
    char *folder = path_folder(file->target);
    errno = EEXIST;
    for (int attempt = 0; attempt < ATTEMPTS && !file->temporary && errno == EEXIST; attempt++) {
        char *name = string_printf("%s/.hiss-%d-%d.part", folder, (int)getpid(), attempt);
        if (claim(file, name))
            file->temporary = name;
        else
            free(name);
    }
    free(folder);
    return file->temporary != NULL;
}

/*
 * Prefers a nameless file (O_TMPFILE). FAT and NFS have none, and naming one later needs /proc, so
 * a named file is the fallback.
 */
static void open_temporary(struct replacement *file)
{
    char *folder = path_folder(file->target);
    if (access("/proc/self/fd", F_OK) == 0)
        file->fd = open(folder, O_RDWR | O_TMPFILE | O_CLOEXEC, 0666);
    free(folder);
    if (file->fd < 0)
        name_temporary(file, create_as);
}

static void release(struct replacement *file)
{
    if (file->fd >= 0)
        close(file->fd);
    free(file->target);
    free(file->temporary);
    *file = (struct replacement){.fd = -1};
}

bool replacement_begin(struct replacement *file, const char *path, struct error *error)
{
    char *real = realpath(path, NULL);
    *file = (struct replacement){.fd = -1, .target = real ? real : string_copy(path)};
    struct stat old;
    const bool exists = stat(path, &old) == 0;
    file->in_place = exists && !S_ISREG(old.st_mode);
    if (file->in_place)
        file->fd = open(path, O_WRONLY | O_CLOEXEC);
    else if (!exists || access(path, W_OK) == 0)
        open_temporary(file);
    if (file->fd < 0) {
        error_set(error, ERROR_FAILED, "cannot write %s: %m", path);
        release(file);
        return false;
    }
    if (exists && !file->in_place)
        fchmod(file->fd, old.st_mode & 0777);
    return true;
}

static void sync_folder(const char *path)
{
    char *folder = path_folder(path);
    const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(folder);
}

bool replacement_commit(struct replacement *file, struct error *error)
{
    if (!file->in_place) {
        if (fsync(file->fd) != 0 || (!file->temporary && !name_temporary(file, link_as)) ||
            rename(file->temporary, file->target) != 0) {
            error_set(error, ERROR_FAILED, "cannot write %s: %m", file->target);
            replacement_abandon(file);
            return false;
        }
        sync_folder(file->target);
    }
    release(file);
    return true;
}

void replacement_abandon(struct replacement *file)
{
    if (file->temporary)
        unlink(file->temporary);
    release(file);
}

bool write_all(int fd, const void *bytes, size_t count)
{
    for (const char *next = bytes; count > 0;) {
        const ssize_t written = write(fd, next, count);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0) {
            next += written;
            count -= (size_t)written;
        }
    }
    return true;
}
