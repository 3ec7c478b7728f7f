/* The white noise of every kernel, as statistics. Each limit is five sigma. */
#include "fixtures.h"

#include "engine/gridding.h"

enum { LENGTH = 1 << 21, BINS = 160 };

static float noise[2][LENGTH];

static void fill(const struct kernel *kernel, size_t stream)
{
    struct random random;
    random_seed(&random, random_key(random_key(1, 0), stream));
    for (size_t done = 0; done < LENGTH; done += CHUNK_FRAMES)
        kernel->gaussian(&random, noise[stream] + done);
}

static double moment(int order)
{
    double sum = 0;
    for (size_t i = 0; i < LENGTH; i++)
        sum += pow((double)noise[0][i], order);
    return sum / LENGTH;
}

static double beyond(double sigmas)
{
    return erfc(sigmas / M_SQRT2);
}

static double chi_square(void)
{
    double counts[BINS] = {0};
    for (size_t i = 0; i < LENGTH; i++) /* through the normal distribution, to equal shares */
        counts[size_min(BINS - 1, (size_t)(BINS * beyond((double)noise[0][i]) / 2))]++;
    const double expected = (double)LENGTH / BINS;
    double sum = 0;
    for (size_t i = 0; i < BINS; i++)
        sum += pow(counts[i] - expected, 2) / expected;
    return sum;
}

TEST(distribution_is_gaussian)
{
    for (size_t k = 0; kernel_at(k); k++) {
        fill(kernel_at(k), 0);
        assert_within(moment(1) * sqrt(LENGTH), -5, 5);
        assert_within((moment(2) - 1) * sqrt(LENGTH / 2.0), -5, 5);
        assert_within(moment(3) * sqrt(LENGTH / 15.0), -5, 5);
        assert_within((moment(4) / pow(moment(2), 2) - 3) * sqrt(LENGTH / 24.0), -5, 5);
        assert_within((chi_square() - (BINS - 1)) / sqrt(2 * (BINS - 1)), -5, 5);
    }
}

/* Of the samples and of their squares, as a pair from Box-Muller shares its radius. */
static void assert_unrelated(const float *a, const float *b, size_t count)
{
    double plain = 0;
    double squared = 0;
    for (size_t i = 0; i < count; i++) {
        plain += (double)(a[i] * b[i]);
        squared += (double)((a[i] * a[i] - 1) * (b[i] * b[i] - 1)) / 2;
    }
    assert_within(plain / sqrt((double)count), -5, 5);
    assert_within(squared / sqrt((double)count), -5, 5);
}

/* Lags below 16 compare lanes, 16 the two halves of a pair, and the rest a lane with itself. */
TEST(lanes_lags_and_channels_are_independent)
{
    for (size_t k = 0; kernel_at(k); k++) {
        fill(kernel_at(k), 0);
        fill(kernel_at(k), 1);
        for (size_t lag = 1; lag <= 40; lag++)
            assert_unrelated(noise[0], noise[0] + lag, LENGTH - lag);
        for (size_t lag = 64; lag < LENGTH / 2; lag *= 2)
            assert_unrelated(noise[0], noise[0] + lag, LENGTH - lag);
        for (size_t lag = 0; lag <= 16; lag++)
            assert_unrelated(noise[0], noise[1] + lag, LENGTH - lag);
    }
}

/* 2^32 samples have 8.5 beyond six sigma. */
TEST(tails_reach_six_sigma)
{
    static const double sigmas[] = {4, 5, 5.5, 6};
    for (size_t k = 0; kernel_at(k); k++) {
        const struct kernel *kernel = kernel_at(k);
        double counts[COUNT(sigmas)] = {0};
        struct random random;
        random_seed(&random, 1);
        for (uint64_t done = 0; done < 1ULL << 32; done += CHUNK_FRAMES) {
            kernel->gaussian(&random, noise[0]);
            if (!kernel->scale(noise[1], noise[0], CHUNK_FRAMES, 0.25F))
                continue;
            for (size_t i = 0; i < CHUNK_FRAMES * COUNT(sigmas); i++)
                counts[i / CHUNK_FRAMES] +=
                    fabs((double)noise[0][i % CHUNK_FRAMES]) > sigmas[i / CHUNK_FRAMES];
        }
        for (size_t s = 0; s < COUNT(sigmas); s++) {
            const double expected = 0x1p32 * beyond(sigmas[s]);
            assert_within(counts[s], fmax(1, expected - 5 * sqrt(expected)),
                          expected + 5 * sqrt(expected));
        }
    }
}

static double largest_difference(const double *a, const double *b, size_t count)
{
    double largest = 0;
    double power = 0;
    for (size_t i = 0; i < count; i++) {
        largest = fmax(largest, fabs(a[i] - b[i]));
        power += b[i] * b[i] / (double)count;
    }
    return largest / sqrt(power);
}

/* Odd and even lengths on each size of grid, with white noise, which is the hardest. */
TEST(an_awkward_length_is_transformed_as_fftw_does_it)
{
    static const size_t lengths[] = {131101, 174763, 2UL * 104729, 3UL * 87383, 262139};
    for (size_t i = 0; i < COUNT(lengths); i++) {
        struct gridding gridding;
        struct transform plain;
        struct error error;
        uint64_t dice = i;
        assert_true(gridding_init(&gridding, lengths[i], BOTH_WAYS, &error) && gridding.window);
        assert_true(transform_init(&plain, lengths[i], &error));
        for (size_t n = 0; n < lengths[i]; n++)
            gridding.samples[n] = plain.samples[n] = 0x1p-63 * (double)random_next(&dice) - 1;
        gridding_forward(&gridding);
        fftw_execute(plain.forward);
        assert_true(largest_difference(gridding.samples, plain.samples, 2 * plain.bin_count) <
                    1e-8);
        memcpy(gridding.bins, plain.bins, plain.bin_count * sizeof *plain.bins);
        gridding_inverse(&gridding);
        fftw_execute(plain.inverse);
        assert_true(largest_difference(gridding.samples, plain.samples, lengths[i]) < 1e-8);
        gridding_free(&gridding);
        transform_free(&plain);
    }
}

struct watch {
    double share;
    double give_up_at;
    size_t rises;
};

static bool follow_build(void *context, double share)
{
    struct watch *watch = context;
    assert_true(share >= watch->share && share <= 1);
    watch->rises += share > watch->share;
    watch->share = share;
    return share < watch->give_up_at;
}

TEST(a_build_tells_its_progress_and_can_be_abandoned)
{
    const struct spec spec = spec_from("period=4096 crest=4 independent=on seed=1");
    struct error error;
    struct watch watch = {.give_up_at = 0.2};
    const struct onlooker onlooker = {follow_build, &watch};
    assert_null(recipe_new(&spec, DEFAULT_RATE, 2, kernel_at(0), &onlooker, &error));
    assert_non_null(strstr(error.message, "abandoned"));
    assert_true(watch.share < 0.5);
    watch = (struct watch){.give_up_at = 2};
    struct recipe *recipe = recipe_new(&spec, DEFAULT_RATE, 2, kernel_at(0), &onlooker, &error);
    assert_non_null(recipe);
    assert_true(watch.share == 1 && watch.rises > 8);
    recipe_release(recipe);
}

TEST(bursts_have_their_level_from_every_start_in_the_table)
{
    enum { ON = 960, CYCLE = 4800, PERIOD = 3 * CYCLE };
    bool started_at[PERIOD / CYCLE] = {false};
    for (uint64_t take = 1; take <= 20; take++) {
        struct voice *voice = voice_from("period=14400 burst=0.02,0.08 seed=1", 48000, 1, take);
        started_at[voice->phase / CYCLE] = true;
        double energy = 0;
        for (size_t i = 0; i < PERIOD; i++, voice->position++) {
            voice_ready(voice, 1);
            energy += pow((double)*voice_samples(voice, 0) * voice->recipe->makeup, 2);
        }
        assert_within(energy / (3 * ON), 1 - 1e-5, 1 + 1e-5);
        voice_release(voice);
    }
    assert_true(started_at[0] && started_at[1] && started_at[2]);
}

/* The argument is a pattern of tests to skip. */
int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(distribution_is_gaussian),
        cmocka_unit_test(lanes_lags_and_channels_are_independent),
        cmocka_unit_test(an_awkward_length_is_transformed_as_fftw_does_it),
        cmocka_unit_test(a_build_tells_its_progress_and_can_be_abandoned),
        cmocka_unit_test(bursts_have_their_level_from_every_start_in_the_table),
        cmocka_unit_test(tails_reach_six_sigma),
    };
    if (argc > 1)
        cmocka_set_skip_filter(argv[1]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
