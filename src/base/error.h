/* Errors that go back to the user. Any thread but the audio thread. */
#pragma once

#include <stdbool.h>

#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define UNUSED __attribute__((unused))

/* The protocol's error codes. */
enum error_code {
    ERROR_SYNTAX,
    ERROR_UNKNOWN,
    ERROR_INVALID,
    ERROR_REFUSED,
    ERROR_LIMIT,
    ERROR_FAILED,
};

enum { ERROR_MESSAGE_SIZE = 1024 };

struct error {
    enum error_code code;
    char message[ERROR_MESSAGE_SIZE]; /* one line of printable UTF-8 */
};

/* The exit statuses of all programs. */
enum exit_status { EXIT_DONE, EXIT_REFUSED, EXIT_USAGE, EXIT_UNREACHABLE };

void error_set(struct error *error, enum error_code code, const char *format, ...)
    PRINTF_LIKE(3, 4);

/* Sets the error and yields false, for `return FAIL(...)`. */
#define FAIL(...) (error_set(__VA_ARGS__), false)

/* Puts "context: " before the message. */
void error_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

const char *error_code_name(enum error_code code);
