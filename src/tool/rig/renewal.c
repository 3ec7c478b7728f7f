#include "tool/rig/renewal.h"

#include "tool/rig/verdicts.h"

#include <math.h>
#include <sys/stat.h>

bool renewal_begin(struct renewal *renewal, struct error *error)
{
    struct stat status;
    if (stat(renewal->path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0 ||
        baseline_load(&renewal->old, renewal->path, error))
        return true;
    baseline_free(&renewal->old);
    if (!renewal->merges)
        return true;
    error_prefix(error, "save: the outputs that are not checked would be lost");
    return false;
}

static bool is_wider(const struct signature *was, const struct signature *now)
{
    size_t lost = 0;
    for (size_t b = 0; b < RESPONSE_BANDS; b++)
        lost += signature_is_strong(was, b) && isnan(now->gain_db[b]);
    return lost >= 2;
}

static bool has_moved(const struct signature *was, const struct signature *now)
{
    return was->heard && now->heard &&
           fabs(signature_compare(now, was).later_seconds[0]) > VERDICTS_TOLERANCE_SECONDS;
}

/* A slip of save= for against= would otherwise turn a fault into the baseline unseen. */
static void warn_of_changes(const struct renewal *renewal, const struct baseline *heard,
                            struct words *warnings)
{
    struct verdicts verdicts;
    verdicts_init(&verdicts, heard, &renewal->old, renewal->tolerance_db);
    for (size_t i = 0; i < heard->count; i++) {
        const struct words *faults = &verdicts.findings[i].faults;
        if (faults->count > 0 && baseline_find(&renewal->old, heard->entries[i].output))
            words_add_format(warnings, "output %zu differs from the baseline that it replaces: %s",
                             heard->entries[i].output + 1, faults->items[0]);
    }
    verdicts_free(&verdicts);
}

bool renewal_save(struct renewal *renewal, const struct baseline *heard, struct words *warnings,
                  struct error *error)
{
    struct baseline merged = {.full_scale_db = heard->full_scale_db};
    bool kept = false;
    bool moved = false;
    baseline_recalibrate(&renewal->old, heard->full_scale_db);
    warn_of_changes(renewal, heard, warnings);
    for (size_t c = 0; c < MAX_CHANNELS; c++) {
        const struct baseline_entry *now = baseline_find(heard, c);
        const struct baseline_entry *was = renewal->merges ? baseline_find(&renewal->old, c) : NULL;
        if (now && was && renewal->keeps_wider && is_wider(&was->signature, &now->signature)) {
            words_add_format(warnings, "output %zu keeps its old baseline, which has more bands",
                             c + 1);
            now = NULL;
        }
        kept |= was && !now;
        moved |= was && now && has_moved(&was->signature, &now->signature);
        const struct baseline_entry *entry = now ? now : was;
        if (entry)
            baseline_add(&merged, c, entry->name)->signature = entry->signature;
    }
    if (kept && moved)
        words_add(warnings, "the baseline now has new delays beside old ones; if the microphone or "
                            "the server's period has changed, save all outputs");
    const bool saved = baseline_save(&merged, renewal->path, error);
    baseline_free(&merged);
    return saved;
}
