#include "base/paths.h"

#include "base/memory.h"
#include "base/text.h"
#include "config.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

const char *environment(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

char *path_folder(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return string_copy(".");
    return string_printf("%.*s", slash == path ? 1 : (int)(slash - path), path);
}

const char *path_extension(const char *path)
{
    const char *dot = strrchr(path, '.');
    return dot && !strchr(dot, '/') ? dot + 1 : "";
}

bool path_make_folders(const char *path)
{
    char *partial = string_copy(path);
    for (char *slash = strchr(partial, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(partial, 0755); /* a failure here shows in the last step */
        *slash = '/';
    }
    free(partial);
    return mkdir(path, 0755) == 0 || errno == EEXIST;
}

static char *beside_program(const char *in_build_tree, const char *installed_folder,
                            const char *name)
{
    char program[PATH_MAX] = "";
    if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
        strcpy(program, HISS_BINDIR "/hiss");
    char *folder = path_folder(program);
    char *path = string_printf("%s/%s", folder, in_build_tree);
    if (access(path, F_OK) != 0) {
        free(path);
        path = string_printf("%s/%s/hiss/%s", folder, installed_folder, name);
    }
    free(folder);
    return path;
}

char *path_server_helper(void)
{
    return beside_program("hissd-server", HISS_LIBEXECDIR_FROM_BINDIR, "hissd-server");
}

char *path_shipped_presets(void)
{
    return beside_program("conf/presets", HISS_DATADIR_FROM_BINDIR, "presets");
}

static char *in_user_folder(const char *variable, const char *in_home, const char *name)
{
    if (environment(variable))
        return string_printf("%s/hiss/%s", environment(variable), name);
    if (environment("HOME"))
        return string_printf("%s/%s/hiss/%s", environment("HOME"), in_home, name);
    return NULL;
}

char *path_state(const char *name)
{
    const char *from_systemd = environment("STATE_DIRECTORY");
    if (from_systemd)
        return string_printf("%.*s/%s", (int)strcspn(from_systemd, ":"), from_systemd, name);
    return in_user_folder("XDG_STATE_HOME", ".local/state", name);
}

char *path_saved_presets(void)
{
    return path_state("presets");
}

char *path_user_config(const char *name)
{
    char *path = in_user_folder("XDG_CONFIG_HOME", ".config", name);
    if (path && access(path, F_OK) == 0)
        return path;
    free(path);
    return NULL;
}

char *path_default_config(void)
{
    static const char system_config[] = HISS_SYSCONFDIR "/hiss/hissd.conf";
    char *path = path_user_config("hissd.conf");
    if (path)
        return path;
    return access(system_config, F_OK) == 0 ? string_copy(system_config) : NULL;
}

char *path_user_socket(void)
{
    const char *folder = environment("XDG_RUNTIME_DIR");
    return folder ? string_printf("%s/hiss/control", folder) : NULL;
}

bool path_socket_address(const char *path, struct sockaddr_un *address, struct error *error)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    const size_t length = strlen(path);
    if (length == 0 || length >= sizeof address->sun_path)
        return FAIL(error, ERROR_INVALID, "socket \"%s\": a socket's path has 1 to %zu bytes", path,
                    sizeof address->sun_path - 1);
    memcpy(address->sun_path, path, length);
    return true;
}

bool path_is_same_file(const char *a, const char *b)
{
    struct stat first;
    struct stat second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
