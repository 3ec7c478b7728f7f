/*
 * A JACK client that plays another generator until it is ended. peers.py links it with the C that
 * Faust makes of no.pink_noise. Usage: peers faust OUTPUTS | x42 TESTSIGNAL.SO | silence OUTPUTS
 */
#include "base/memory.h"

#include <dlfcn.h>
#include <jack/jack.h>
#include <lv2/core/lv2.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_OUTPUTS = 16, RATE = 48000 };

void *newmydsp(void);
void initmydsp(void *dsp, int rate);
void computemydsp(void *dsp, int frames, float **inputs, float **outputs);

struct player {
    size_t count;
    const LV2_Descriptor *plugin;
    struct {
        jack_port_t *port;
        void *generator;
    } outputs[MAX_OUTPUTS];
};

static int play_faust(jack_nframes_t frames, void *argument)
{
    const struct player *player = argument;
    for (size_t i = 0; i < player->count; i++) {
        float *out = jack_port_get_buffer(player->outputs[i].port, frames);
        computemydsp(player->outputs[i].generator, (int)frames, NULL, &out);
    }
    return 0;
}

static int play_plugin(jack_nframes_t frames, void *argument)
{
    const struct player *player = argument;
    void *instance = player->outputs[0].generator;
    player->plugin->connect_port(instance, 2,
                                 jack_port_get_buffer(player->outputs[0].port, frames));
    player->plugin->run(instance, frames);
    return 0;
}

static int play_silence(jack_nframes_t frames, void *argument)
{
    const struct player *player = argument;
    for (size_t i = 0; i < player->count; i++)
        memset(jack_port_get_buffer(player->outputs[i].port, frames), 0, frames * sizeof(float));
    return 0;
}

static JackProcessCallback load_plugin(struct player *player, const char *path)
{
    static float pink_mode = 4;
    static float level_dbfs = -20;
    void *library = dlopen(path, RTLD_NOW);
    if (!library)
        return NULL;
    const LV2_Descriptor *plugin = ((LV2_Descriptor_Function)dlsym(library, "lv2_descriptor"))(0);
    void *instance = plugin->instantiate(plugin, RATE, "", (const LV2_Feature *[]){NULL});
    plugin->connect_port(instance, 0, &pink_mode);
    plugin->connect_port(instance, 1, &level_dbfs);
    *player = (struct player){1, plugin, {{.generator = instance}}};
    return play_plugin;
}

static JackProcessCallback load(struct player *player, const char *name, const char *argument)
{
    if (strcmp(name, "x42") == 0)
        return load_plugin(player, argument);
    player->count = size_min(MAX_OUTPUTS, strtoul(argument, NULL, 10));
    for (size_t i = 0; i < player->count; i++) {
        player->outputs[i].generator = newmydsp();
        initmydsp(player->outputs[i].generator, RATE);
    }
    return strcmp(name, "faust") == 0 ? play_faust : play_silence;
}

int main(int argc, char **argv)
{
    static struct player player;
    sigset_t ending;
    sigemptyset(&ending);
    sigaddset(&ending, SIGINT);
    sigprocmask(SIG_BLOCK, &ending, NULL);
    const JackProcessCallback play = argc == 3 ? load(&player, argv[1], argv[2]) : NULL;
    jack_client_t *client = play ? jack_client_open("peer", JackNoStartServer, NULL) : NULL;
    if (!client)
        return EXIT_FAILURE;
    for (size_t i = 0; i < player.count; i++) {
        char name[32];
        snprintf(name, sizeof name, "out_%zu", i + 1);
        player.outputs[i].port =
            jack_port_register(client, name, JACK_DEFAULT_AUDIO_TYPE, JackPortIsOutput, 0);
    }
    jack_set_process_callback(client, play, &player);
    if (jack_activate(client) == 0)
        sigwaitinfo(&ending, NULL);
    return jack_client_close(client);
}
