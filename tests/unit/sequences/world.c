#include "world.h"

#include "server.h"

#include "daemon/core/queue.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double tick_seconds = 0.25;
static const double longest_story_seconds = 60;

struct world {
    const struct story *story;
    struct record *record;
    double now;
    struct server server;
    struct transport *transport;
    struct queue *queue;
    double step_at;
    struct plan *plan;
    double planned_at;
    struct build *build;
    double built_at;
    struct caller callers[CLIENTS + MOST_ACTS];
    size_t answers[CLIENTS + MOST_ACTS]; /* the act that each was last answered, plus 1 */
    int connections[CLIENTS];
    int connection_count;
};

/*
 * These two stand in for the engine's: a signal is a constant 1 on its own channel of each output.
 */
bool check_recipe(const struct spec *spec, double rate_hz, size_t channels,
                  struct error *error) __asm__("__wrap_recipe_check");
struct recipe *make_recipe(const struct spec *spec, double rate_hz, size_t channels,
                           const struct kernel *kernel, const struct onlooker *onlooker,
                           struct error *error) __asm__("__wrap_recipe_new");

bool check_recipe(UNUSED const struct spec *spec, UNUSED double rate_hz, UNUSED size_t channels,
                  UNUSED struct error *error)
{
    return true;
}

struct recipe *make_recipe(const struct spec *spec, double rate_hz, size_t channels,
                           const struct kernel *kernel, const struct onlooker *onlooker,
                           struct error *error)
{
    if (spec->crest_db > 0 || (onlooker && !onlooker->carry_on(onlooker->context, 0))) {
        error_set(error, ERROR_REFUSED, "the build fails");
        return NULL;
    }
    struct recipe *recipe = memory_new(1, sizeof *recipe);
    *recipe = (struct recipe){.references = 1,
                              .source = SOURCE_TABLE,
                              .rate_hz = rate_hz,
                              .streams = channels,
                              .chain.kernel = kernel,
                              .table = memory_new(channels * CHUNK_FRAMES, sizeof(float)),
                              .table_frames = CHUNK_FRAMES,
                              .makeup = M_SQRT2};
    for (size_t c = (size_t)spec->frequency_hz / 100 - 1; c < channels; c += SIGNALS) {
        for (size_t i = 0; i < CHUNK_FRAMES; i++)
            recipe->table[c * CHUNK_FRAMES + i] = 1;
    }
    return recipe;
}

static void begin_plan(void *context, struct plan *plan)
{
    struct world *world = context;
    world->plan = plan;
    world->planned_at = world->now + 0.002;
}

static void begin_build(void *context, struct build *build)
{
    struct world *world = context;
    world->build = build;
    world->built_at = world->now + (build->spec.period.length > MIN_PERIOD ? 0.8 : 0.03);
}

static void order_wiring(void *context, const struct settings *settings,
                         UNUSED const struct naming *named)
{
    struct world *world = context;
    server_order_wiring(&world->server, &settings->wiring, world->now);
}

static unsigned order_rate(void *context, unsigned rate_hz, bool now)
{
    struct world *world = context;
    world->server.ordered_hz = now ? rate_hz : world->server.ordered_hz;
    server_wake(&world->server, world->now);
    return world->server.rate_ordered += now;
}

/* The weight is the number of the request's act. */
static void on_answer(void *context, const struct request *request)
{
    struct world *world = context;
    struct outcome *outcome = &world->record->outcomes[request->weight];
    if (world->answers[outcome->connection] > request->weight)
        world->record->fault = "a client was answered out of order, or twice";
    world->answers[outcome->connection] = request->weight + 1;
    outcome->answered_at = world->now;
    outcome->refused = request->refusal != NULL;
}

static void on_changed(UNUSED void *context, UNUSED const struct settings *settings,
                       UNUSED struct key key)
{
}

static void on_concluded(UNUSED void *context, UNUSED const struct request *request)
{
}

static void on_started(UNUSED void *context)
{
}

static void on_stopped(UNUSED void *context, UNUSED enum stop_kind kind, UNUSED const char *reason)
{
}

static void on_hold_ended(UNUSED void *context, UNUSED struct holder *holder)
{
}

static void begin(struct world *world)
{
    static const char *const words[] = {
        "channels=15",      "frequency=100",    "rate=8000", "seed=1",           "level=-12",
        "connect.1=port:0", "connect.6=port:1", "inputs=1",  "full-scale.1=120", NULL};
    static struct settings settings;
    struct error error;
    if (settings.channels == 0) {
        settings_init(&settings);
        for (size_t i = 0; words[i]; i++)
            settings_assign_word(&settings, words[i], SCOPE_ALL, &error);
    }
    const struct story *story = world->story;
    settings.fade_seconds = fade_seconds[story->fade];
    settings.stop_after_seconds = story->stop_after_seconds;
    settings.resume_seconds = story->resume_seconds;
    settings.spl_limit_db = story->limited ? 100 : HUGE_VAL;
    struct server *server = &world->server;
    *server = (struct server){.mixer = mixer_new(CHANNELS, kernel_at(0)),
                              .record = world->record,
                              .dice = story->seed,
                              .period_frames = story->period_frames,
                              .rate_hz = settings.rate_hz};
    server_order_wiring(server, &settings.wiring, 0);
    struct recipe *recipe =
        make_recipe(&settings.spec, settings.rate_hz, CHANNELS, kernel_at(0), NULL, &error);
    world->transport =
        transport_new(server->mixer, &server->view, &server->hearing,
                      &(struct transport_events){world, on_started, on_stopped, on_hold_ended});
    world->queue =
        queue_new(&(struct queue_setup){&settings, &settings, recipe, NULL, kernel_at(0),
                                        &server->view, world->transport, NULL},
                  &(struct queue_hooks){world, begin_plan, begin_build, order_wiring, order_rate,
                                        on_changed, on_concluded, on_answer, on_hold_ended});
    recipe_release(recipe);
    for (; world->connection_count < CLIENTS; world->connection_count++)
        world->connections[world->connection_count] = world->connection_count;
}

/* As a connection does it. */
static void send_request(struct world *world, size_t number, struct caller *caller)
{
    struct text line = {0};
    act_describe(&world->story->acts[number], &line);
    struct request *request = request_parse(line.data);
    request->caller = caller;
    request->weight = number;
    request->start.ticket = transport_ticket(world->transport);
    if (request_line_is_stop(line.data))
        transport_stop(world->transport, STOP_ASKED, request->start.ticket, world->now, "off");
    queue_submit(world->queue, request, world->now);
    text_free(&line);
}

static void perform(struct world *world, size_t number)
{
    const struct act *act = &world->story->acts[number];
    const int connection = world->connections[act->client];
    struct caller *caller = &world->callers[connection];
    world->record->outcomes[number] = (struct outcome){
        world->now, act->kind > LAST_REQUEST ? world->now : HUGE_VAL, false, connection};
    if (act->kind <= ACT_RENEW)
        transport_hear(world->transport, &caller->holder, world->now);
    if (act->kind <= LAST_REQUEST) {
        send_request(world, number, caller);
    } else if (act->kind == ACT_LEAVE) {
        transport_lose(world->transport, &caller->holder, world->now);
        world->connections[act->client] = world->connection_count++;
    } else if (act->kind != ACT_RENEW) {
        server_suffer(&world->server, act, world->now);
        if (act->kind >= ACT_LOUD)
            return;
    }
    world->step_at = world->now;
}

static void finish_jobs(struct world *world)
{
    if (world->plan && world->now >= world->planned_at) {
        queue_work(world->plan);
        world->plan = NULL;
        queue_planned(world->queue, world->now);
        world->step_at = world->now;
    }
    if (world->build && (world->now >= world->built_at || world->build->abandoned)) {
        build_run(world->build);
        world->build = NULL;
        queue_built(world->queue);
        world->step_at = world->now;
    }
}

/* The core is stepped only when it asked for that or has news, so that a missed wake-up shows. */
static void run_until(struct world *world, double end)
{
    struct server *server = &world->server;
    while (world->now < end) {
        finish_jobs(world);
        if (server_run(server, world->now) || world->now >= world->step_at) {
            server_hear(server, world->now);
            world->step_at = fmin(queue_step(world->queue, world->now), world->now + tick_seconds);
            const unsigned permitted = transport_report(world->transport).audio.permitted;
            if (permitted != server->permitted)
                server_wake(server, world->now);
            server->permitted = permitted;
        }
        server_cycle(server, world->now);
        double next = fmin(fmin(end, world->step_at), server_next_at(server, world->now));
        next = fmin(next, world->plan ? world->planned_at : HUGE_VAL);
        next = fmin(next, world->build ? world->built_at : HUGE_VAL);
        world->now = next > world->now ? next : world->now + 1e-7;
    }
}

static void run_until_calm(struct world *world)
{
    do
        run_until(world, world->now + 0.04);
    while (!(queue_report(world->queue).idle && server_is_healthy(&world->server, world->now)) &&
           world->now < longest_story_seconds);
    if (world->now >= longest_story_seconds)
        world->record->fault = "the queue or the wiring never came to rest";
}

void world_play(const struct story *story, struct record *record)
{
    static struct world world;
    world = (struct world){.story = story, .record = record};
    record->cycle_count = 0;
    record->fault = NULL;
    memset(record->doubted_at, 0, sizeof record->doubted_at);
    begin(&world);
    run_until(&world, 0.05);
    for (size_t i = 0; i < story->count; i++) {
        if (i + CLOSING_ACTS >= story->count)
            run_until_calm(&world);
        run_until(&world, world.now + story->acts[i].after_seconds);
        perform(&world, i);
    }
    run_until_calm(&world);
    run_until(&world, world.now + 0.07);
    queue_free(world.queue);
    transport_free(world.transport);
    mixer_free(world.server.mixer);
    survey_free(&world.server.view.survey);
}
