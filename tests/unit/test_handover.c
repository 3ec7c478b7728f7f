/* A control thread against an audio thread. CI also runs this under the thread sanitizer. */
#include "fixtures.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

enum { RATE = 48000, FRAMES = 64, CUES = 20000 };

static struct mixer *mixer;
static _Atomic bool finished;
static _Atomic uint64_t sounding_cycles;

static void *run_audio(UNUSED void *argument)
{
    float left[FRAMES];
    float right[FRAMES];
    while (!finished) {
        mixer_render(mixer, (float *[]){left, right}, FRAMES, RATE);
        sounding_cycles += left[0] != 0;
        sched_yield();
    }
    return NULL;
}

static void await_taken(void)
{
    while (mixer_report(mixer).cues_taken != mixer_report(mixer).cues_sent)
        sched_yield();
}

TEST(every_scene_comes_back)
{
    struct voice *kinds[] = {voice_from("", RATE, 2, 0), voice_from("signal=sine", RATE, 2, 0),
                             voice_from("period=256 independent=on", RATE, 2, 0)};
    mixer = mixer_new(2, kernel_at(0));
    pthread_t audio;
    assert_int_equal(pthread_create(&audio, NULL, run_audio, NULL), 0);
    uint64_t random = 1;
    struct voice *voice = NULL;
    for (uint64_t i = 0; i < CUES; i++) {
        struct error error;
        const double choice = uniform(&random);
        if (choice < 0.6) {
            voice_release(voice);
            voice = choice < 0.1 ? NULL : voice_new(kinds[i % 3]->recipe, 1, i, &error);
        }
        mixer_cue(mixer, &(struct cue){voice, (float[]){0.1F, (float)choice},
                                       (size_t)(500 * uniform(&random)), choice > 0.98, 0, NULL});
        if (i % 64 == 0)
            await_taken();
    }
    voice_release(voice);
    mixer_cue(mixer, &(struct cue){.fade_frames = 100});
    while (!mixer_report(mixer).silent)
        sched_yield();
    mixer_collect(mixer);
    for (size_t i = 0; i < COUNT(kinds); i++) {
        assert_int_equal(kinds[i]->recipe->references, 1);
        voice_release(kinds[i]);
    }
    finished = true;
    pthread_join(audio, NULL);
    assert_true(sounding_cycles > 0);
    assert_int_equal(mixer_report(mixer).faults, 0);
    mixer_free(mixer);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_scene_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
