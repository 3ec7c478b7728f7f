#include "tool/rig/verdicts.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

/* Bands further than this under a loudspeaker's strongest are not its job, and are not judged. */
static const double range_db = 25;

/* A lower band is too narrow for a take of two seconds to bound its error. */
static const double lowest_judged_hz = 31.5;

/* What is this much weaker than before, or than the strongest output, is only crosstalk. */
static const double dead_db = 30;
static const double dead_among_others_db = 45;

/* Loudspeakers that share less of their range than this have no polarity against each other. */
static const double least_shared = 0.6;

static const struct change unknown = {{0, 0, POLARITY_UNCERTAIN, {(double)NAN, (double)NAN}, 0},
                                      (double)NAN};

/* Returns how many of the bands that count are measured in both. */
static size_t band_changes(const struct signature *now, const struct signature *was,
                           double *changes)
{
    const double least_db = signature_peak_db(was) - range_db;
    size_t count = 0;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        if (was->gain_db[b] >= least_db && isfinite(now->gain_db[b]))
            changes[count++] = now->gain_db[b] - was->gain_db[b];
    }
    return count;
}

static struct change change_between(const struct signature *now, const struct signature *was)
{
    if (!was || !now->heard || !was->heard)
        return unknown;
    double changes[RESPONSE_BANDS];
    const size_t count = band_changes(now, was, changes);
    return (struct change){signature_compare(now, was),
                           count > 0 ? spectra_median(changes, count) : (double)NAN};
}

static const struct signature *earlier(const struct baseline *baseline, size_t output)
{
    const struct baseline_entry *entry = baseline_find(baseline, output);
    return entry ? &entry->signature : NULL;
}

struct change verdicts_change(const struct baseline *heard, size_t entry,
                              const struct baseline *baseline)
{
    const struct signature *now = &heard->entries[entry].signature;
    if (baseline)
        return change_between(now, earlier(baseline, heard->entries[entry].output));
    size_t first = 0;
    while (first < entry && !heard->entries[first].signature.heard)
        first++;
    struct change change = change_between(now, &heard->entries[first].signature);
    if (change.likeness.shared < least_shared)
        change.likeness.polarity = POLARITY_UNCERTAIN;
    if (first == entry && now->heard)
        change.likeness.polarity = POLARITY_SAME;
    return change;
}

/* The change that all outputs share, apart from those with a fault of their own; else 0. */
static double find_common(const double *values, size_t count, double tolerance)
{
    size_t known = 0;
    size_t most = 0;
    double common = 0;
    for (size_t i = 0; i < count; i++) {
        size_t near = 0;
        double sum = 0;
        for (size_t j = 0; j < count; j++) {
            near += fabs(values[j] - values[i]) <= tolerance / 2;
            sum += fabs(values[j] - values[i]) <= tolerance / 2 ? values[j] : 0;
        }
        known += near > 0;
        common = near > most ? sum / (double)near : common;
        most = size_max(most, near);
    }
    for (size_t i = 0; i < count; i++) {
        if (fabs(values[i]) <= tolerance && fabs(values[i] - common) > tolerance / 2)
            return 0;
    }
    return most >= 2 && 2 * most >= known && fabs(common) > tolerance ? common : 0;
}

/* One way to pair the outputs with those of the baseline. */
struct pairing {
    const struct baseline *heard;
    double tolerance_db;
    const struct signature *was[MAX_CHANNELS];
    struct change changes[MAX_CHANNELS];
    double common_db;
    double common_seconds;
};

static void pair(struct pairing *pairing, size_t entry, const struct signature *was)
{
    pairing->was[entry] = was;
    pairing->changes[entry] = change_between(&pairing->heard->entries[entry].signature, was);
}

static void find_commons(struct pairing *pairing)
{
    const size_t count = pairing->heard->count;
    double levels[MAX_CHANNELS] = {0};
    double delays[MAX_CHANNELS] = {0};
    for (size_t i = 0; i < count; i++) {
        const struct change *change = &pairing->changes[i];
        const bool dead = change->level_db < -dead_db;
        levels[i] = dead ? (double)NAN : change->level_db;
        delays[i] = dead ? (double)NAN : change->likeness.later_seconds[0];
    }
    pairing->common_db = find_common(levels, count, pairing->tolerance_db);
    pairing->common_seconds = find_common(delays, count, VERDICTS_TOLERANCE_SECONDS);
}

/*
 * By how much a band is off, or 0. It has to be beyond both the tolerance and the doubt that the
 * noise leaves. For a band that the noise hides in one of the two, this is the least change.
 */
static double band_off(const struct signature *now, const struct signature *was, size_t band,
                       double offset_db, double tolerance_db)
{
    const double now_db =
        (isnan(now->gain_db[band]) ? now->most_db : now->gain_db)[band] - offset_db;
    const double was_db = (isnan(was->gain_db[band]) ? was->most_db : was->gain_db)[band];
    const bool down = now->most_db[band] - offset_db < was->least_db[band];
    const bool up = now->least_db[band] - offset_db > was->most_db[band];
    const bool counts = fmax(now_db, was_db) >= signature_peak_db(was) - range_db;
    return counts && (down || up) && fabs(now_db - was_db) > tolerance_db ? now_db - was_db : 0;
}

/* Bands that are off the same way make one fault, even with one between them that is not. */
static void judge_bands(const struct signature *now, const struct signature *was, double offset_db,
                        double tolerance_db, struct words *faults)
{
    double offs[RESPONSE_BANDS + 2] = {0};
    for (size_t b = response_band_at(lowest_judged_hz); b < RESPONSE_BANDS; b++)
        offs[b] = band_off(now, was, b, offset_db, tolerance_db);
    for (size_t first = 0; first < RESPONSE_BANDS; first++) {
        if (offs[first] == 0)
            continue;
        size_t last = first;
        double most_db = fabs(offs[first]);
        while (offs[last + 1] * offs[first] > 0 ||
               (offs[last + 1] == 0 && offs[last + 2] * offs[first] > 0)) {
            last++;
            most_db = fmax(most_db, fabs(offs[last]));
        }
        const char *way = offs[first] < 0 ? "down" : "up";
        if (last == first)
            words_add_format(faults, "the band at %g Hz is %s by %.1f dB",
                             response_nominal_hz(first), way, most_db);
        else
            words_add_format(faults, "the bands from %g to %g Hz are %s by up to %.1f dB",
                             response_nominal_hz(first), response_nominal_hz(last), way, most_db);
        first = last;
    }
}

/* A blown driver may take most bands with it, but leaves some as they were. */
static bool is_level_off(const struct pairing *pairing, size_t entry)
{
    double changes[RESPONSE_BANDS];
    const size_t count =
        band_changes(&pairing->heard->entries[entry].signature, pairing->was[entry], changes);
    const double off_db = pairing->changes[entry].level_db - pairing->common_db;
    size_t unchanged = 0;
    for (size_t i = 0; i < count; i++)
        unchanged += fabs(changes[i] - pairing->common_db) < fmin(1, fabs(off_db) / 4);
    return fabs(off_db) > pairing->tolerance_db && unchanged < 3;
}

static enum verdict judge(const struct pairing *pairing, size_t entry, struct words *faults)
{
    const struct signature *now = &pairing->heard->entries[entry].signature;
    const struct signature *was = pairing->was[entry];
    const struct change *change = &pairing->changes[entry];
    if (!was || !was->heard) {
        words_add_format(faults,
                         was ? "it was silent in the baseline" : "it is not in the baseline");
        return VERDICT_CHANGED;
    }
    const double off_db = change->level_db - pairing->common_db;
    const bool level_off = is_level_off(pairing, entry);
    if (level_off && off_db < -dead_db) {
        words_add_format(faults, "dead: it is %.0f dB down, which may be crosstalk alone", -off_db);
        return VERDICT_SILENT;
    }
    if (change->likeness.polarity == POLARITY_INVERTED)
        words_add_format(faults, "the polarity is reversed");
    if (level_off)
        words_add_format(faults, "the level is %s by %.1f dB", off_db < 0 ? "down" : "up",
                         fabs(off_db));
    judge_bands(now, was, level_off ? change->level_db : pairing->common_db, pairing->tolerance_db,
                faults);
    const double later = change->likeness.later_seconds[0] - pairing->common_seconds;
    if (fabs(later) > fmax(VERDICTS_TOLERANCE_SECONDS, change->likeness.doubt_seconds) &&
        fabs(change->likeness.later_seconds[1] - pairing->common_seconds) >
            VERDICTS_TOLERANCE_SECONDS)
        words_add_format(faults, "the delay is %.2f ms %s", 1000 * fabs(later),
                         later > 0 ? "longer" : "shorter");
    if (faults->count == 0 && isnan(change->level_db))
        words_add_format(faults, "it is too faint here or in the baseline to be compared");
    return faults->count > 0 ? VERDICT_CHANGED : VERDICT_OK;
}

static bool is_faultless(const struct pairing *pairing, size_t entry)
{
    struct words faults = {0};
    const bool faultless = judge(pairing, entry, &faults) == VERDICT_OK;
    words_free(&faults);
    return faultless;
}

/* Takes the two as swapped if each is faultless as the other, and that fits clearly better. */
static bool try_swap(struct pairing *pairing, size_t a, size_t b)
{
    static const double clearly = 0.1;
    const double own[] = {pairing->changes[a].likeness.correlation,
                          pairing->changes[b].likeness.correlation};
    const bool both_faulty = !is_faultless(pairing, a) && !is_faultless(pairing, b);
    if (!both_faulty && fmax(own[0], own[1]) > 1 - clearly)
        return false;
    struct pairing *other = memory_new(1, sizeof *other);
    *other = *pairing;
    pair(other, a, pairing->was[b]);
    pair(other, b, pairing->was[a]);
    find_commons(other);
    const double gain = fmin(other->changes[a].likeness.correlation - own[0],
                             other->changes[b].likeness.correlation - own[1]);
    const bool swapped = is_faultless(other, a) && is_faultless(other, b) &&
                         gain > (both_faulty ? -clearly : clearly);
    if (swapped)
        *pairing = *other;
    free(other);
    return swapped;
}

static void say_swapped(struct finding *finding, const struct baseline_entry *with)
{
    finding->verdict = VERDICT_CHANGED;
    words_add_format(&finding->faults, "it is swapped with output %zu%s%s", with->output + 1,
                     *with->name ? " " : "", with->name);
}

static void find_swaps(struct verdicts *verdicts, struct pairing *pairing)
{
    const struct baseline_entry *entries = pairing->heard->entries;
    struct finding *findings = verdicts->findings;
    for (size_t a = 0; a < verdicts->count; a++) {
        for (size_t b = a + 1; findings[a].verdict == VERDICT_OK && b < verdicts->count; b++) {
            if (findings[b].verdict == VERDICT_OK && try_swap(pairing, a, b)) {
                say_swapped(&findings[a], &entries[b]);
                say_swapped(&findings[b], &entries[a]);
            }
        }
    }
}

/* Of bands that are strong in one of the two, and of which the other tells nothing. */
static void warn_of_gaps(struct words *warnings, const struct pairing *pairing, size_t entry)
{
    const struct baseline_entry *heard = &pairing->heard->entries[entry];
    const struct signature *now = &heard->signature;
    const struct signature *was = pairing->was[entry];
    size_t compared[] = {RESPONSE_BANDS, 0};
    size_t gaps = 0;
    for (size_t b = 0; b < RESPONSE_BANDS; b++) {
        if (isfinite(now->gain_db[b] - was->gain_db[b])) {
            compared[0] = size_min(compared[0], b);
            compared[1] = b;
        } else {
            gaps += signature_is_strong(now, b) || signature_is_strong(was, b);
        }
    }
    if (gaps >= 2 && compared[0] <= compared[1])
        words_add_format(
            warnings,
            "output %zu was compared only from %g to %g Hz; elsewhere the noise is missing or too "
            "faint, now or in the baseline",
            heard->output + 1, response_nominal_hz(compared[0]), response_nominal_hz(compared[1]));
}

static void judge_against(struct verdicts *verdicts, const struct baseline *heard,
                          const struct baseline *baseline, double tolerance_db)
{
    struct pairing *pairing = memory_new(1, sizeof *pairing);
    pairing->heard = heard;
    pairing->tolerance_db = tolerance_db;
    for (size_t i = 0; i < heard->count; i++)
        pair(pairing, i, earlier(baseline, heard->entries[i].output));
    find_commons(pairing);
    find_swaps(verdicts, pairing);
    for (size_t i = 0; i < heard->count; i++) {
        struct finding *finding = &verdicts->findings[i];
        finding->polarity = pairing->changes[i].likeness.polarity;
        if (finding->verdict == VERDICT_OK)
            finding->verdict = judge(pairing, i, &finding->faults);
        if (finding->verdict == VERDICT_OK)
            warn_of_gaps(&verdicts->warnings, pairing, i);
    }
    verdicts->common_fault = pairing->common_db != 0;
    if (pairing->common_db != 0)
        words_add_format(&verdicts->common, "the level of all outputs is %s by %.1f dB",
                         pairing->common_db < 0 ? "down" : "up", fabs(pairing->common_db));
    if (pairing->common_seconds != 0)
        words_add_format(&verdicts->common, "the delay of all outputs is %.2f ms %s",
                         1000 * fabs(pairing->common_seconds),
                         pairing->common_seconds > 0 ? "longer" : "shorter");
    free(pairing);
}

static void judge_among_themselves(struct verdicts *verdicts, const struct baseline *heard)
{
    double strongest_db = (double)NAN;
    for (size_t i = 0; i < heard->count; i++)
        strongest_db = fmax(strongest_db, signature_peak_db(&heard->entries[i].signature));
    for (size_t i = 0; i < heard->count; i++) {
        struct finding *finding = &verdicts->findings[i];
        const double under_db = strongest_db - signature_peak_db(&heard->entries[i].signature);
        finding->polarity = verdicts_change(heard, i, NULL).likeness.polarity;
        if (under_db > dead_among_others_db) {
            finding->verdict = VERDICT_SILENT;
            words_add_format(
                &finding->faults,
                "dead: it is %.0f dB under the strongest, which may be crosstalk alone", under_db);
        }
    }
}

void verdicts_init(struct verdicts *verdicts, const struct baseline *heard,
                   const struct baseline *baseline, double tolerance_db)
{
    *verdicts = (struct verdicts){.findings = memory_new(heard->count, sizeof *verdicts->findings),
                                  .count = heard->count};
    for (size_t i = 0; i < heard->count; i++) {
        if (!heard->entries[i].signature.heard) {
            verdicts->findings[i].verdict = VERDICT_SILENT;
            words_add_format(&verdicts->findings[i].faults,
                             "dead: the microphone does not hear it");
        }
    }
    if (baseline)
        judge_against(verdicts, heard, baseline, tolerance_db);
    else
        judge_among_themselves(verdicts, heard);
}

void verdicts_free(struct verdicts *verdicts)
{
    for (size_t i = 0; i < verdicts->count; i++)
        words_free(&verdicts->findings[i].faults);
    free(verdicts->findings);
    words_free(&verdicts->common);
    words_free(&verdicts->warnings);
}
