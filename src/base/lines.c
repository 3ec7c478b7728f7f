#include "base/lines.h"

#include "base/memory.h"
#include "base/text.h"

#include <errno.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>

enum { RAW_BYTES = 16384, LONGEST_LINE = 65536 };

struct line_reader {
    FILE *file;
    const char *encoding; /* NULL for UTF-8, which needs no converter */
    iconv_t converter;
    bool started;
    bool after_cr;
    size_t number;
    struct text line;
    char raw[RAW_BYTES];
    size_t raw_count;
    char decoded[2 * RAW_BYTES];
    size_t decoded_count;
    size_t position;
};

/* Without a byte-order mark, the zero bytes of the first characters give the encoding away. */
static const char *detect_encoding(const char *bytes, size_t count)
{
    if (count >= 4 && memcmp(bytes, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (count >= 4 && memcmp(bytes, "\0\0\xfe\xff", 4) == 0)
        return "UTF-32BE";
    if (count >= 2 && memcmp(bytes, "\xff\xfe", 2) == 0)
        return "UTF-16LE";
    if (count >= 2 && memcmp(bytes, "\xfe\xff", 2) == 0)
        return "UTF-16BE";
    if (count >= 4 && bytes[0] && !bytes[1] && bytes[2] && !bytes[3])
        return "UTF-16LE";
    if (count >= 4 && !bytes[0] && bytes[1] && !bytes[2] && bytes[3])
        return "UTF-16BE";
    return NULL;
}

static bool start(struct line_reader *reader, struct error *error)
{
    reader->started = true;
    const char *encoding = detect_encoding(reader->raw, reader->raw_count);
    if (!encoding)
        return true;
    reader->converter = iconv_open("UTF-8", encoding);
    if ((ptrdiff_t)reader->converter == -1)
        return FAIL(error, ERROR_FAILED, "cannot convert from %s: %m", encoding);
    reader->encoding = encoding;
    return true;
}

static enum read_result refill(struct line_reader *reader, struct error *error)
{
    reader->raw_count +=
        fread(reader->raw + reader->raw_count, 1, RAW_BYTES - reader->raw_count, reader->file);
    if (ferror(reader->file)) {
        error_set(error, ERROR_FAILED, "cannot read: %m");
        return READ_FAILED;
    }
    if (reader->raw_count == 0)
        return READ_END;
    if (!reader->started && !start(reader, error))
        return READ_FAILED;
    reader->position = 0;
    if (!reader->encoding) {
        memcpy(reader->decoded, reader->raw, reader->raw_count);
        reader->decoded_count = reader->raw_count;
        reader->raw_count = 0;
        return READ_ITEM;
    }
    char *in = reader->raw;
    char *out = reader->decoded;
    size_t room = sizeof reader->decoded;
    iconv(reader->converter, &in, &reader->raw_count, &out, &room);
    reader->decoded_count = sizeof reader->decoded - room;
    if (reader->decoded_count == 0) {
        error_set(error, ERROR_SYNTAX, "the %s text is %s", reader->encoding,
                  errno == EINVAL ? "cut off inside a character" : "damaged");
        return READ_FAILED;
    }
    memmove(reader->raw, in, reader->raw_count);
    return READ_ITEM;
}

/* Moves decoded bytes into the line. True at the line's end. */
static bool take_bytes(struct line_reader *reader)
{
    const char *const bytes = reader->decoded;
    if (reader->after_cr && bytes[reader->position] == '\n')
        reader->position++;
    size_t end = reader->position;
    while (end < reader->decoded_count && bytes[end] != '\n' && bytes[end] != '\r')
        end++;
    text_add_bytes(&reader->line, bytes + reader->position, end - reader->position);
    const bool ended = end < reader->decoded_count;
    reader->after_cr = ended && bytes[end] == '\r';
    reader->position = end + ended;
    return ended;
}

enum read_result line_reader_next(struct line_reader *reader, struct line *line,
                                  struct error *error)
{
    text_truncate(&reader->line, 0);
    *line = (struct line){.number = ++reader->number};
    while (!line->ended) {
        if (reader->position == reader->decoded_count) {
            const enum read_result result = refill(reader, error);
            if (result == READ_END && reader->line.length > 0)
                break;
            if (result != READ_ITEM)
                return result;
        }
        line->ended = take_bytes(reader);
        if (strlen(reader->line.data) != reader->line.length) {
            error_set(error, ERROR_SYNTAX, "a zero byte: this is not a text file");
            return READ_FAILED;
        }
        if (reader->line.length > LONGEST_LINE) {
            error_set(error, ERROR_LIMIT, "the line is longer than %d bytes", LONGEST_LINE);
            return READ_FAILED;
        }
    }
    /* Files joined with cat have a byte-order mark on later lines too. */
    line->text = reader->line.data;
    while (string_starts(line->text, "\xef\xbb\xbf"))
        line->text += 3;
    return READ_ITEM;
}

struct line_reader *line_reader_new(FILE *file)
{
    struct line_reader *reader = memory_new(1, sizeof *reader);
    reader->file = file;
    return reader;
}

void line_reader_free(struct line_reader *reader)
{
    if (!reader)
        return;
    if (reader->encoding)
        iconv_close(reader->converter);
    text_free(&reader->line);
    free(reader);
}
