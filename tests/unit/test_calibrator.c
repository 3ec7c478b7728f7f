/* What the calibrator accepts, and the reason that it gives for what it does not. */
#include "fixtures.h"

#include "analysis/meter/calibrator.h"

enum { BLOCK_FRAMES = 700 };

/* A tone, a second one, white noise and DC; and what changes between two times. */
struct sound {
    double hz, amplitude;
    double other_hz, other_amplitude;
    double noise, offset;
    double from_seconds, to_seconds, change_db, change_hz;
};

static bool listen(struct sound sound, double rate_hz, size_t gap_block,
                   struct calibrator_tone *tone, struct error *error)
{
    struct calibrator *calibrator = calibrator_new(rate_hz, error);
    uint64_t dice = 1;
    double phase = 0;
    float block[BLOCK_FRAMES];
    size_t blocks = 0;
    do {
        if (gap_block > 0 && blocks == gap_block) {
            phase += 2;
            calibrator_gap(calibrator);
        }
        for (size_t i = 0; i < BLOCK_FRAMES; i++) {
            const double t = (double)(blocks * BLOCK_FRAMES + i) / rate_hz;
            const bool changed = t >= sound.from_seconds && t < sound.to_seconds;
            const double gain = changed ? pow(10, sound.change_db / 20) : 1;
            phase += 2 * M_PI * (sound.hz + changed * sound.change_hz) / rate_hz;
            block[i] = (float)(sound.amplitude * gain * sin(phase) +
                               sound.other_amplitude * sin(2 * M_PI * sound.other_hz * t) +
                               sound.noise * (2 * uniform(&dice) - 1) + sound.offset);
        }
        blocks++;
    } while (!calibrator_feed(calibrator, block, BLOCK_FRAMES));
    assert_within((double)(blocks * BLOCK_FRAMES) / rate_hz, 2, gap_block ? 2.35 : 2.1);
    const bool accepted = calibrator_result(calibrator, tone, error);
    calibrator_free(calibrator);
    return accepted;
}

TEST(a_calibrator_is_read_without_what_comes_with_it)
{
    static const double rates_hz[] = {8000, 44100, 48000, 192000};
    static const struct sound sounds[] = {
        {.hz = 1000, .amplitude = 0.99},
        {.hz = 1018.3, .amplitude = 1e-4, .noise = 1e-6},
        {.hz = 251.19, .amplitude = 0.1, .other_hz = 753.57, .other_amplitude = 0.004},
        {.hz = 245, .amplitude = 0.1, .other_hz = 50, .other_amplitude = 0.008},
        {.hz = 1000, .amplitude = 0.02, .other_hz = 3, .other_amplitude = 0.1, .offset = 0.3},
    };
    for (size_t i = 0; i < COUNT(rates_hz) * COUNT(sounds); i++) {
        const struct sound sound = sounds[i % COUNT(sounds)];
        struct calibrator_tone tone;
        struct error error;
        if (!listen(sound, rates_hz[i / COUNT(sounds)], i % 2 * 17, &tone, &error))
            fail_msg("case %zu: %s", i, error.message);
        assert_within(tone.level_dbfs - 20 * log10(sound.amplitude), -0.005, 0.005);
        assert_within(tone.frequency_hz - sound.hz, -0.01, 0.01);
    }
}

TEST(all_else_is_refused_with_the_reason)
{
    // clang-format off
    static const struct {
        const char *reason;
        struct sound sound;
    } cases[] = {
        {"silent", {.hz = 0}},
        {"silent", {.hz = 1000, .amplitude = 1e-6, .offset = 0.001}},
        {"clips", {.hz = 1000, .amplitude = 1}},
        {"clips", {.hz = 1000, .amplitude = 0.1, .from_seconds = 1, .to_seconds = 1.0001, .change_db = (double)NAN}},
        {"no single tone", {.noise = 0.1}},
        {"at 440 Hz, not near", {.hz = 440, .amplitude = 0.1}},
        {"at 1060 Hz, not near", {.hz = 1060, .amplitude = 0.1}},
        {"at 50 Hz, not near", {.hz = 50, .amplitude = 0.1, .other_hz = 1000, .other_amplitude = 0.01}},
        {"above noise", {.hz = 1000, .amplitude = 0.1, .noise = 0.02}},
        {"above noise", {.hz = 1000, .amplitude = 0.1, .other_hz = 250, .other_amplitude = 0.02}},
        {"not steady", {.hz = 1000, .amplitude = 0.1, .to_seconds = 0.6, .change_db = -400}},
        {"not steady", {.hz = 1000, .amplitude = 0.1, .to_seconds = 1, .change_db = 0.4}},
        {"not steady", {.hz = 1000, .amplitude = 0.1, .from_seconds = 1.1, .to_seconds = 1.103, .change_db = -400}},
        {"not steady", {.hz = 1000, .amplitude = 0.1, .other_hz = 1004, .other_amplitude = 0.01}},
        {"moves from 1000 to 1010 Hz", {.hz = 1000, .amplitude = 0.1, .to_seconds = 1, .change_hz = 10}},
    };
    // clang-format on
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct calibrator_tone tone;
        struct error error = {0};
        if (listen(cases[i].sound, 48000, 0, &tone, &error) || error.code != ERROR_REFUSED ||
            !strstr(error.message, cases[i].reason))
            fail_msg("case %zu: \"%s\" lacks \"%s\"", i, error.message, cases[i].reason);
    }
}

TEST(too_little_is_refused)
{
    struct calibrator_tone tone;
    struct error error;
    assert_null(calibrator_new(4000, &error));
    assert_non_null(strstr(error.message, "not 4000"));
    struct calibrator *calibrator = calibrator_new(48000, &error);
    assert_false(calibrator_result(calibrator, &tone, &error));
    assert_non_null(strstr(error.message, "less than the 2 s"));
    calibrator_free(calibrator);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_calibrator_is_read_without_what_comes_with_it),
        cmocka_unit_test(all_else_is_refused_with_the_reason),
        cmocka_unit_test(too_little_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
