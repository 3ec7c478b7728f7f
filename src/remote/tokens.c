#include "remote/tokens.h"

#include "base/memory.h"
#include "base/paths.h"
#include "base/replace.h"
#include "settings/entries.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

static bool add_fresh_token(struct text *text, const char *name)
{
    unsigned char bytes[TOKEN_DIGITS / 2] = {0};
    const bool drawn = getrandom(bytes, sizeof bytes, 0) == (ssize_t)sizeof bytes;
    text_printf(text, "%s = ", name);
    for (size_t i = 0; i < sizeof bytes; i++)
        text_printf(text, "%02x", bytes[i]);
    text_add(text, "\n");
    return drawn;
}

/* Root's --url may come before the service's first start, and must leave a file that it can read.
 */
static bool give_to_owner_of(int fd, const char *folder)
{
    struct stat status;
    return geteuid() != 0 ||
           (stat(folder, &status) == 0 && fchown(fd, status.st_uid, status.st_gid) == 0);
}

/* By a link, so that of two programs that make it at once, both read the same. */
static bool make_file(const char *path, struct error *error)
{
    struct text text = {0};
    char *folder = path_folder(path);
    char *temporary = string_printf("%s.XXXXXX", path);
    text_add(&text, "# The tokens of hiss-remote. For new ones, delete this file and restart it.\n"
                    "version = 1\n");
    const int fd = path_make_folders(folder) ? mkstemp(temporary) : -1;
    const bool made = fd >= 0 && add_fresh_token(&text, "control") &&
                      add_fresh_token(&text, "watch") && write_all(fd, text.data, text.length) &&
                      fchmod(fd, S_IRUSR | S_IWUSR) == 0 && give_to_owner_of(fd, folder) &&
                      fsync(fd) == 0 && (link(temporary, path) == 0 || errno == EEXIST);
    if (!made)
        error_set(error, ERROR_FAILED, "cannot make %s: %m", path);
    if (fd >= 0) {
        close(fd);
        unlink(temporary);
    }
    free(temporary);
    free(folder);
    text_free(&text);
    return made;
}

static const char *value_of(const struct words *words, const char *name)
{
    struct assignment assignment;
    struct error error;
    for (size_t i = 0; i < words->count; i++) {
        if (assignment_parse(&assignment, words->items[i], &error) &&
            words_equal(assignment.name, name))
            return assignment.value;
    }
    return "";
}

static bool take_token(char token[TOKEN_DIGITS + 1], const char *text)
{
    snprintf(token, TOKEN_DIGITS + 1, "%s", text);
    return strspn(text, "0123456789abcdef") == TOKEN_DIGITS && !text[TOKEN_DIGITS];
}

/* No message quotes the file, since it would go to the log. */
static bool read_file(struct tokens *tokens, const char *path, struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0 || access(path, R_OK) != 0)
        return FAIL(error, ERROR_FAILED, "cannot read %s: %m", path);
    if (!S_ISREG(status.st_mode))
        return FAIL(error, ERROR_INVALID, "%s is not a file", path);
    if (status.st_mode & (S_IRWXG | S_IRWXO))
        return FAIL(error, ERROR_REFUSED,
                    "%s is open to other users; delete it for new tokens, or give it mode 0600",
                    path);
    struct entries entries = {0};
    const struct words *words = &entries.words;
    const bool read = entries_load(&entries, path, error) &&
                      strcmp(value_of(words, "version"), "1") == 0 &&
                      take_token(tokens->control, value_of(words, "control")) &&
                      take_token(tokens->watch, value_of(words, "watch")) &&
                      strcmp(tokens->control, tokens->watch) != 0;
    entries_free(&entries);
    return read || FAIL(error, ERROR_INVALID,
                        "%s is damaged, or no token file of version 1; without it, new tokens are "
                        "made",
                        path);
}

bool tokens_load(struct tokens *tokens, const char *path, struct error *error)
{
    char *place = *path ? string_copy(path) : path_state("remote-tokens");
    const bool loaded =
        place ? (access(place, F_OK) == 0 || errno != ENOENT || make_file(place, error)) &&
                    read_file(tokens, place, error)
              : FAIL(error, ERROR_FAILED, "there is no home folder, so name a file");
    if (!loaded)
        error_prefix(error, "token-file");
    free(place);
    return loaded;
}

static bool matches(const char *token, const char *offered)
{
    volatile unsigned difference = 0;
    for (size_t i = 0; i < TOKEN_DIGITS; i++)
        difference |= (unsigned)(token[i] ^ offered[i]);
    return difference == 0;
}

enum right tokens_right(const struct tokens *tokens, const char *offered)
{
    if (strlen(offered) != TOKEN_DIGITS)
        return RIGHT_NONE;
    return matches(tokens->control, offered) ? RIGHT_CONTROL
           : matches(tokens->watch, offered) ? RIGHT_WATCH
                                             : RIGHT_NONE;
}
