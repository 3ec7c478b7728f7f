#include "fixtures.h"

#include "engine/denormals.h"

enum { RATE = 48000, FADE = 4800, MOST_FRAMES = 8192, CROWD = MAX_CHANNELS };

static float memory[CROWD][MOST_FRAMES];

static void render(struct mixer *mixer, size_t first, size_t frames)
{
    float *outputs[CROWD];
    for (size_t c = 0; c < CROWD; c++)
        outputs[c] = memory[c] + first;
    mixer_render(mixer, outputs, frames, RATE);
}

/* Takes over the voice. */
static void play(struct mixer *mixer, struct voice *voice, float gain, size_t fade_frames)
{
    float gains[CROWD];
    for (size_t c = 0; c < CROWD; c++)
        gains[c] = gain;
    mixer_cue(mixer, &(struct cue){voice, gains, fade_frames, false, 0, NULL});
    voice_release(voice);
}

static double power(size_t channels, size_t first, size_t frames)
{
    double sum = 0;
    for (size_t c = 0; c < channels; c++) {
        for (size_t i = first; i < first + frames; i++)
            sum += pow((double)memory[c][i], 2);
    }
    return sum / (double)(channels * frames);
}

static double largest_step(size_t frames)
{
    double largest = 0;
    for (size_t i = 1; i < frames; i++)
        largest = fmax(largest, fabs((double)(memory[0][i] - memory[0][i - 1])));
    return largest;
}

TEST(samples_do_not_depend_on_the_block_size)
{
    static const size_t sizes[] = {MOST_FRAMES / 2, 1, 16, 100, 127, 1024};
    static float expected[MOST_FRAMES];
    for (size_t s = 0; s < COUNT(sizes); s++) {
        struct mixer *mixer = mixer_new(1, kernel_at(0));
        for (size_t half = 0; half < 2; half++) {
            play(mixer, voice_from(half ? "signal=riaa" : "", RATE, 1, half), 0.1F, 3000);
            for (size_t done = 0; done < MOST_FRAMES / 2; done += sizes[s])
                render(mixer, half * MOST_FRAMES / 2 + done,
                       size_min(sizes[s], MOST_FRAMES / 2 - done));
        }
        if (s == 0)
            memcpy(expected, memory[0], sizeof expected);
        assert_memory_equal(expected, memory[0], sizeof expected);
        assert_true(power(1, 7000, 1000) > 1e-4);
        mixer_free(mixer);
    }
}

/* Many independent outputs give the level of each 10 ms to 0.03 dB. */
TEST(level_holds_through_changes_at_any_pace)
{
    static const size_t blocks_apart[] = {40, 7, 2, 1};
    for (size_t pace = 0; pace < COUNT(blocks_apart); pace++) {
        struct mixer *mixer = mixer_new(CROWD, kernel_at(0));
        for (size_t block = 0; block < 150; block++) {
            const size_t take = block / blocks_apart[pace];
            const char *words = take % 2 ? "independent=on highpass=1000 design=parallel"
                                         : "independent=on highpass=1000 design=shelf";
            if (block % blocks_apart[pace] == 0 && block < 100)
                play(mixer, voice_from(words, RATE, CROWD, take), 0.1F, block ? FADE : 0);
            render(mixer, block % 3 * 160, 160);
            if (block % 3 == 2)
                assert_within(10 * log10(power(CROWD, 0, 480) / 0.01), -0.2, 0.2);
        }
        mixer_free(mixer);
    }
}

TEST(level_does_not_drift_under_endless_changes)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    struct voice *kinds[] = {voice_from("signal=white", RATE, 1, 0),
                             voice_from("signal=white highpass=20", RATE, 1, 0)};
    for (uint64_t take = 0; take < 20000; take++) {
        struct error error;
        play(mixer, voice_new(kinds[take % 2]->recipe, 1, take, &error), 0.1F, take ? FADE : 0);
        render(mixer, take % 200 * 40, 40);
    }
    assert_within(10 * log10(power(1, 0, 8000) / 0.01), -0.35, 0.35); /* five sigma */
    voice_release(kinds[0]);
    voice_release(kinds[1]);
    mixer_free(mixer);
}

/* A 20 Hz third-octave filter would take a second to ring up from rest. */
TEST(a_voice_has_its_level_from_the_first_sample)
{
    double sum = 0;
    for (uint64_t take = 0; take < 16; take++) {
        struct mixer *mixer = mixer_new(CROWD, kernel_at(0));
        play(mixer, voice_from("independent=on band=third frequency=20", RATE, CROWD, take), 0.1F,
             0);
        render(mixer, 0, 1200);
        sum += power(CROWD, 0, 1200) / 16;
        mixer_free(mixer);
    }
    assert_within(10 * log10(sum / 0.01), -0.35, 0.35); /* five sigma of 4096 draws */
}

TEST(starts_changes_and_stops_make_no_click)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    struct voice *sine = voice_from("signal=sine frequency=100", RATE, 1, 0);
    play(mixer, voice_retain(sine), 0.5F, 960);
    render(mixer, 0, 1500);
    play(mixer, sine, -0.5F, 960);
    render(mixer, 1500, 333);
    for (size_t i = 0; i < 10; i++) {
        play(mixer,
             voice_from(i % 2 ? "signal=sine frequency=90" : "signal=sine frequency=100", RATE, 1,
                        i),
             0.5F, 960);
        render(mixer, 1833 + 217 * i, 217);
    }
    play(mixer, NULL, 0, 960);
    render(mixer, 4003, 1000);
    /* The sine itself moves 0.0065 in a sample. */
    assert_within(largest_step(5003), 0.005, 0.009);
    assert_true(power(1, 4003, 100) > 0 && power(1, 4963, 40) == 0);
    mixer_free(mixer);
}

TEST(a_second_stop_does_not_prolong_the_first)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("", RATE, 1, 0), 0.1F, 0);
    render(mixer, 0, 100);
    for (size_t done = 0; done < 6000; done += 1000) {
        play(mixer, NULL, 0, FADE);
        assert_false(mixer_report(mixer).silent);
        render(mixer, done, 1000);
    }
    assert_true(power(1, FADE - 100, 50) > 0 && power(1, FADE, 1000) == 0);
    assert_true(mixer_report(mixer).silent);
    mixer_free(mixer);
}

TEST(an_old_signal_never_reaches_a_new_output)
{
    struct mixer *mixer = mixer_new(2, kernel_at(0));
    for (uint64_t take = 0; take < 6; take++) {
        struct voice *voice = voice_from(
            take ? "signal=sine frequency=12000" : "signal=sine frequency=50", RATE, 2, take);
        mixer_cue(mixer, &(struct cue){voice, take ? (float[]){0, 0.5F} : (float[]){0.5F, 0},
                                       take ? FADE : 0, false, 0, NULL});
        voice_release(voice);
        render(mixer, 500 * take, 500);
    }
    for (size_t i = 0; i < 2998; i++) /* 12 kHz cancels two samples on, and 50 Hz would not */
        assert_within((double)(memory[1][i] + memory[1][i + 2]), -0.002, 0.002);
    assert_true(power(2, 2900, 100) > 0.01);
    mixer_free(mixer);
}

TEST(lowering_the_level_during_a_slow_start_never_overshoots)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("signal=sine", RATE, 1, 0), 0.9F, (size_t)10 * RATE);
    render(mixer, 0, 2000);
    for (uint64_t take = 1; take < 4; take++) {
        play(mixer, voice_from("signal=sine", RATE, 1, take), 0.001F, (size_t)10 * RATE);
        render(mixer, 2000 * take, 2000);
    }
    assert_within(power(1, 0, 8000), 1e-12, 0.001 * 0.001 / 2);
    mixer_free(mixer);
}

/* The amplitude of one tone in 10 ms, under a window that keeps the other tones out. */
static double tone_amplitude(size_t first, double hz)
{
    double complex sum = 0;
    for (size_t i = 0; i < 480; i++)
        sum += (1 - cos(2 * M_PI * (double)i / 480)) * (double)memory[0][first + i] *
               cexp(complex_of(0, 2 * M_PI * hz * (double)i / RATE));
    return cabs(sum) / 240;
}

TEST(a_voice_that_is_fading_never_rises)
{
    static const char *const tones[] = {"signal=sine frequency=2000", "signal=sine frequency=7000",
                                        "signal=sine frequency=13000"};
    for (size_t apart = 480; apart < FADE; apart += 960) {
        struct mixer *mixer = mixer_new(1, kernel_at(0));
        for (size_t take = 0; take < 2; take++) {
            play(mixer, voice_from(tones[take], RATE, 1, take), 0.5F, take ? FADE : 0);
            render(mixer, 0, apart);
        }
        const double t = (double)(apart + 256) / FADE; /* a cue waits for its segment to end */
        const double second = 0.5 * t * t * (3 - 2 * t);
        double first = tone_amplitude(apart - 480, 2000);
        play(mixer, voice_from(tones[2], RATE, 1, 2), 0.5F, FADE);
        render(mixer, 0, 6240);
        for (size_t at = 0; at < 6240; at += 480) {
            assert_within(tone_amplitude(at, 2000), 0, first + 1e-3);
            assert_within(tone_amplitude(at, 7000), 0, second);
            first = tone_amplitude(at, 2000);
        }
        assert_within(tone_amplitude(5760, 13000), 0.499, 0.501);
        mixer_free(mixer);
    }
}

TEST(a_start_waits_for_the_end_of_a_stop)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("signal=sine frequency=2000", RATE, 1, 0), 0.5F, 0);
    render(mixer, 0, 100);
    play(mixer, NULL, 0, 960);
    render(mixer, 0, 480);
    play(mixer, voice_from("signal=sine frequency=7000", RATE, 1, 0), 0.5F, (size_t)10 * RATE);
    render(mixer, 480, 960);
    assert_within(tone_amplitude(960, 2000), 0, 1e-6);
    mixer_free(mixer);
}

TEST(an_interruption_silences_all_that_was_cued_before_it)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    struct voice *voice = voice_from("", RATE, 1, 0);
    play(mixer, voice_retain(voice), 0.1F, 0);
    render(mixer, 0, 100);
    assert_true(mixer_report(mixer).sounding && mixer_report(mixer).steady);
    const uint32_t epoch = mixer_interrupt(mixer);
    render(mixer, 100, 100);
    play(mixer, voice_retain(voice), 0.2F, 0);
    render(mixer, 200, 100);
    assert_false(mixer_report(mixer).sounding);
    mixer_cue(mixer, &(struct cue){voice, (float[]){0.1F}, 0, false, epoch, NULL});
    render(mixer, 300, 100);
    assert_true(power(1, 0, 100) > 0 && power(1, 100, 200) == 0 && power(1, 300, 100) > 0);
    voice_release(voice);
    mixer_free(mixer);
}

TEST(samples_are_held_at_full_scale_and_counted)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("signal=white", RATE, 1, 0), 0.7F, 1000);
    render(mixer, 0, 8001);
    uint64_t held = 0;
    for (size_t i = 0; i < 8001; i++) {
        assert_within((double)memory[0][i], -1, 1);
        held += fabsf(memory[0][i]) == 1;
    }
    assert_true(held > 500);
    assert_int_equal(mixer_report(mixer).limited, held);
    mixer_free(mixer);
}

TEST(a_state_that_is_not_finite_silences_and_resets)
{
    static const char *const signals[] = {"", "crest=6"};
    for (size_t i = 0; i < 2 * COUNT(signals); i++) {
        struct mixer *mixer = mixer_new(1, kernel_at(0));
        struct voice *voice = voice_from(signals[i / 2], RATE, 1, 0);
        play(mixer, voice, 0.1F, 100);
        render(mixer, 0, 1000);
        voice->states[0].values[3] = i % 2 ? NAN : INFINITY;
        render(mixer, 1000, 1000);
        render(mixer, 2000, 4000);
        assert_true(power(1, 1000, 1000) == 0);
        assert_within(power(1, 2500, 3500), 0.002, 0.03);
        assert_int_equal(mixer_report(mixer).faults, 1);
        mixer_free(mixer);
    }
}

TEST(a_voice_for_another_rate_is_silent)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("", RATE, 1, 0), 0.1F, 0);
    render(mixer, 0, 100);
    mixer_render(mixer, (float *[]){memory[0] + 100}, 100, 2 * RATE);
    play(mixer, voice_from("", 44100, 1, 0), 0.1F, 0);
    render(mixer, 200, 100);
    assert_true(power(1, 0, 100) > 0 && power(1, 100, 200) == 0);
    mixer_free(mixer);
}

TEST(what_was_made_ahead_is_not_played_after_a_stop)
{
    enum { PERIOD = 256 };
    enum stop { CUE, INTERRUPTION, OTHER_RATE, STOPS };
    for (size_t cycles = 1; cycles < 15; cycles++) {
        for (enum stop stop = CUE; stop < STOPS; stop++) {
            struct mixer *mixer = mixer_new(1, kernel_at(0));
            play(mixer, voice_from("", RATE, 1, 0), 0.1F, 0);
            for (size_t i = 0; i < cycles; i++)
                render(mixer, 0, PERIOD);
            if (stop == CUE)
                play(mixer, NULL, 0, 0);
            if (stop == INTERRUPTION)
                mixer_interrupt(mixer);
            mixer_render(mixer, (float *[]){memory[0] + PERIOD}, PERIOD,
                         stop == OTHER_RATE ? 2 * RATE : RATE);
            render(mixer, (size_t)2 * PERIOD, PERIOD);
            assert_true(power(1, 0, PERIOD) > 0 && power(1, PERIOD, (size_t)2 * PERIOD) == 0);
            assert_int_equal(mixer_report(mixer).cycles, cycles + 2);
            mixer_free(mixer);
        }
    }
}

/* A single cycle that is longer than all that can be made ahead never takes the short path. */
TEST(what_was_made_ahead_is_limited_and_protected_like_the_rest)
{
    static const size_t sizes[] = {MOST_FRAMES, 32, 256};
    static float expected[2][MOST_FRAMES];
    struct protection protections[2] = {0};
    protection_design(&protections[1], 500, RATE);
    for (size_t i = 0; i < 4 * COUNT(sizes); i++) {
        const size_t size = sizes[i % COUNT(sizes)];
        const size_t way = i / COUNT(sizes);
        struct mixer *mixer = mixer_new(2, kernel_at(0));
        struct voice *voice = voice_from(way % 2 ? "independent=on" : "", RATE, 2, 0);
        mixer_cue(mixer, &(struct cue){voice, (float[]){0.4F, -0.1F}, 0, false, 0,
                                       way / 2 ? protections : NULL});
        voice_release(voice);
        for (size_t done = 0; done < MOST_FRAMES; done += size)
            render(mixer, done, size);
        if (size == MOST_FRAMES)
            memcpy(expected, memory, sizeof expected);
        assert_memory_equal(expected, memory, sizeof expected);
        assert_true(mixer_report(mixer).limited > 0);
        mixer_free(mixer);
    }
}

TEST(a_cut_survives_being_overtaken)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    play(mixer, voice_from("", RATE, 1, 0), 0.1F, 0);
    render(mixer, 0, 100);
    mixer_cue(mixer, &(struct cue){.cut = true});
    play(mixer, NULL, 0, FADE);
    render(mixer, 0, 100);
    assert_true(power(1, 0, 100) == 0);
    mixer_free(mixer);
}

TEST(denormals_are_flushed)
{
    struct mixer *mixer = mixer_new(1, kernel_at(0));
    struct voice *voice = voice_from("signal=white", RATE, 1, 0);
    play(mixer, voice, 0.1F, 0);
    voice_fill(voice, CHUNK_FRAMES);
    voice->chunks[0] = 2e-38F;
    voice->chunks[1] = 2e-36F;
    float_mode_set(float_mode() & ~(uint64_t)FLUSH_DENORMALS);
    render(mixer, 0, 2);
    assert_memory_equal(memory[0], &(uint32_t){0}, sizeof(float));
    assert_true(memory[0][1] > 0);
    mixer_free(mixer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_do_not_depend_on_the_block_size),
        cmocka_unit_test(level_holds_through_changes_at_any_pace),
        cmocka_unit_test(level_does_not_drift_under_endless_changes),
        cmocka_unit_test(a_voice_has_its_level_from_the_first_sample),
        cmocka_unit_test(starts_changes_and_stops_make_no_click),
        cmocka_unit_test(a_second_stop_does_not_prolong_the_first),
        cmocka_unit_test(an_old_signal_never_reaches_a_new_output),
        cmocka_unit_test(lowering_the_level_during_a_slow_start_never_overshoots),
        cmocka_unit_test(a_voice_that_is_fading_never_rises),
        cmocka_unit_test(a_start_waits_for_the_end_of_a_stop),
        cmocka_unit_test(an_interruption_silences_all_that_was_cued_before_it),
        cmocka_unit_test(samples_are_held_at_full_scale_and_counted),
        cmocka_unit_test(a_state_that_is_not_finite_silences_and_resets),
        cmocka_unit_test(a_voice_for_another_rate_is_silent),
        cmocka_unit_test(what_was_made_ahead_is_not_played_after_a_stop),
        cmocka_unit_test(what_was_made_ahead_is_limited_and_protected_like_the_rest),
        cmocka_unit_test(a_cut_survives_being_overtaken),
        cmocka_unit_test(denormals_are_flushed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
