/*
 * Random sequences of requests and faults against the core of hissd, judged on the rendered
 * samples. Usage: check_sequences FIRST_SEED COUNT
 */
#include "model.h"
#include "world.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct record record;

static bool passes(const struct story *story, struct error *error)
{
    world_play(story, &record);
    return model_judge(story, &record, error);
}

/* Takes out each act that the failure does not need. */
static void shorten(struct story *story)
{
    for (size_t i = story->count - CLOSING_ACTS; i-- > 0;) {
        struct story shorter = *story;
        shorter.acts[i + 1].after_seconds += shorter.acts[i].after_seconds;
        memmove(&shorter.acts[i], &shorter.acts[i + 1],
                (--shorter.count - i) * sizeof *shorter.acts);
        struct error error;
        if (!passes(&shorter, &error)) {
            *story = shorter;
            i = story->count - CLOSING_ACTS;
        }
    }
}

static void tell(const struct story *story)
{
    struct error error;
    passes(story, &error);
    printf("FAILED %s\nReplay: check_sequences %" PRIu64 " 1\n", error.message, story->seed);
    printf("period %u, fade=%g stop-after=%g resume=%g%s\n", story->period_frames,
           fade_seconds[story->fade], story->stop_after_seconds, story->resume_seconds,
           story->limited ? " spl-limit=100" : "");
    for (size_t i = 0; i < story->count; i++) {
        const struct outcome *outcome = &record.outcomes[i];
        struct text line = {0};
        act_describe(&story->acts[i], &line);
        printf("  %.4f to %.4f s, client %d: %s%s\n", outcome->at, outcome->answered_at,
               outcome->connection, line.data, outcome->refused ? " (refused)" : "");
        text_free(&line);
    }
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return EXIT_USAGE;
    const uint64_t first = strtoull(argv[1], NULL, 10);
    const uint64_t count = strtoull(argv[2], NULL, 10);
    uint64_t sounding = 0;
    for (uint64_t seed = first; seed < first + count; seed++) {
        struct story story;
        struct error error;
        story_invent(&story, seed);
        if (!passes(&story, &error)) {
            shorten(&story);
            tell(&story);
            return EXIT_REFUSED;
        }
        for (size_t i = 0; i < record.cycle_count; i++)
            sounding += !record.cycles[i].silent;
    }
    printf("%" PRIu64 " sequences passed, with sound in %" PRIu64 " cycles\n", count, sounding);
    return EXIT_DONE;
}
