#include "files/sound/ogg.h"

#include "files/sound/foreign.h"

#include <ogg/ogg.h>
#include <string.h>

enum { READ_BYTES = 65536 };

static const struct codec {
    const char *magic;
    const char *foreign_name; /* NULL if hiss reads it */
    bool is_sound;
} codecs[] = {
    {"\x01vorbis", NULL, true},
    {"OpusHead", NULL, true},
    {"\177FLAC", "Ogg FLAC", true},
    {"fLaC", "Ogg FLAC", true},
    {"Speex", "Ogg Speex", true},
    {"\x80theora", "Ogg Theora video", false},
    {"", "Ogg with an unknown codec", false},
};

struct scan {
    struct ogg_headers *headers;
    ogg_stream_state stream; /* the first */
    long pages;              /* of the first stream */
    long page_number;
    int packets;
    bool sounding; /* the headers are over */
    bool ended;
};

static const struct codec *find_codec(const ogg_page *page)
{
    const struct codec *codec = codecs;
    while ((size_t)page->body_len < strlen(codec->magic) ||
           memcmp(page->body, codec->magic, strlen(codec->magic)) != 0)
        codec++;
    return codec;
}

static bool take_headers(struct scan *scan, ogg_page *page, struct error *error)
{
    if (ogg_stream_pagein(&scan->stream, page) != 0)
        return FAIL(error, ERROR_INVALID, "the file is damaged: its Ogg headers cannot be read");
    for (ogg_packet packet; scan->packets < 2 && ogg_stream_packetout(&scan->stream, &packet) > 0;)
        text_add_bytes(scan->packets++ ? &scan->headers->comments : &scan->headers->identity,
                       (const char *)packet.packet, (size_t)packet.bytes);
    return true;
}

static bool take_page(struct scan *scan, ogg_page *page, struct error *error)
{
    if (scan->pages == 0) {
        if (!ogg_page_bos(page))
            return FAIL(error, ERROR_INVALID, "the file is damaged: its first Ogg page is missing");
        if (find_codec(page)->foreign_name)
            return foreign_refuse(find_codec(page)->foreign_name, error);
        ogg_stream_reset_serialno(&scan->stream, ogg_page_serialno(page));
    } else if (ogg_page_bos(page) && find_codec(page)->is_sound) {
        return foreign_refuse("Ogg with several streams of sound", error);
    }
    if (ogg_page_serialno(page) != scan->stream.serialno)
        return true;
    /* A recording of a broadcast jumps once, from the headers to where it joined. */
    if (scan->pages > 0 && ogg_page_pageno(page) != scan->page_number + 1 && scan->sounding)
        return FAIL(error, ERROR_INVALID, "the file is damaged: Ogg page %ld is missing or broken",
                    scan->page_number + 1);
    scan->pages++;
    scan->page_number = ogg_page_pageno(page);
    scan->sounding = scan->sounding || ogg_page_granulepos(page) > 0;
    scan->ended = ogg_page_eos(page);
    return scan->packets >= 2 || take_headers(scan, page, error);
}

static bool take_pages(struct scan *scan, struct view view, ogg_sync_state *sync,
                       struct error *error)
{
    uint64_t stray_bytes = 0; /* since the last page */
    for (;;) {
        ogg_page page;
        const long size = ogg_sync_pageseek(sync, &page);
        if (size > 0 && stray_bytes > 0 && scan->pages > 0 && !scan->sounding)
            return FAIL(error, ERROR_INVALID, "the file is damaged: an early Ogg page is broken");
        if (size > 0 && !take_page(scan, &page, error))
            return false;
        stray_bytes = size > 0 ? 0 : stray_bytes + (uint64_t)-size;
        if (size != 0)
            continue;
        char *buffer = ogg_sync_buffer(sync, READ_BYTES);
        if (!buffer)
            return FAIL(error, ERROR_FAILED, "not enough memory");
        const size_t got = view_take(&view, buffer, READ_BYTES);
        if (got == 0)
            break;
        ogg_sync_wrote(sync, (long)got);
    }
    return scan->ended || (stray_bytes == 0 && sync->fill == sync->returned) ||
           FAIL(error, ERROR_INVALID, "the file is cut off or damaged in its last Ogg page");
}

bool ogg_check(const struct view *view, struct ogg_headers *headers, bool *ended,
               struct error *error)
{
    struct scan scan = {.headers = headers};
    ogg_sync_state sync;
    ogg_sync_init(&sync);
    const bool whole = ogg_stream_init(&scan.stream, 0) == 0
                           ? take_pages(&scan, *view, &sync, error)
                           : FAIL(error, ERROR_FAILED, "not enough memory");
    ogg_stream_clear(&scan.stream);
    ogg_sync_clear(&sync);
    *ended = scan.ended;
    return whole;
}
