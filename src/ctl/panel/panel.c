/* The panel's loop: it passes keys to the controls, and the scene to the screen. */
#include "ctl/panel/panel.h"

#include "base/clock.h"
#include "base/memory.h"
#include "ctl/lookup.h"
#include "ctl/panel/controls.h"
#include "ctl/panel/draw.h"
#include "ctl/panel/presence.h"
#include "ctl/panel/screen.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <sys/signalfd.h>
#include <unistd.h>

enum { TICK_MS = 50, ESCAPE_TICK_MS = 10 };
enum source { SOURCE_KEYS, SOURCE_SCREEN, SOURCE_SIGNALS, SOURCE_LINK };
enum course { COURSE_RUN, COURSE_RETAKE, COURSE_SUSPEND, COURSE_END }; /* a later one wins */

static const double last_answer_seconds = 0.5;

struct panel {
    struct terminal_screen *screen;
    struct link *link;
    struct scene scene;
    struct keys keys;
    struct presence presence;
    struct controls controls;
    enum course course;
    bool others_play; /* when it last left the screen */
    sigset_t signals;
    int signals_fd;
};

static void take_press(struct panel *panel, struct press press, double now)
{
    if (press.kind == PRESS_CURSOR_REPORT) {
        presence_hear(&panel->presence, now);
        link_renew(panel->link);
        link_ask_meter(panel->link, now);
    } else if (press.kind == PRESS_QUIT) {
        panel->course = COURSE_END;
    } else if (press.kind == PRESS_REPAINT) {
        screen_repaint();
    } else if (panel->course == COURSE_RUN || press.kind == PRESS_ESCAPE) {
        controls_press(&panel->controls, press, presence_is_proven(&panel->presence, now), now);
    }
}

/* False once the terminal has gone. */
static bool read_keys(struct panel *panel, short events)
{
    unsigned char bytes[4096];
    const ssize_t count = events ? read(STDIN_FILENO, bytes, sizeof bytes) : 0;
    const double now = clock_seconds();
    for (ssize_t i = 0; i < count; i++)
        take_press(panel, keys_feed(&panel->keys, bytes[i], now), now);
    if (!events)
        take_press(panel, keys_idle(&panel->keys, now), now);
    return !events || count > 0 || (count < 0 && errno == EAGAIN);
}

/* A shell resets the terminal's modes while a job is stopped, so SIGCONT takes it anew. */
static void read_signals(struct panel *panel)
{
    struct signalfd_siginfo signal;
    while (read(panel->signals_fd, &signal, sizeof signal) == sizeof signal) {
        const enum course course = signal.ssi_signo == SIGWINCH  ? COURSE_RUN
                                   : signal.ssi_signo == SIGCONT ? COURSE_RETAKE
                                   : signal.ssi_signo == SIGTSTP ? COURSE_SUSPEND
                                                                 : COURSE_END;
        panel->course = course > panel->course ? course : panel->course;
        screen_repaint();
    }
}

/* False while the terminal has not taken it all. Until it has, nothing is added. */
static bool show(struct panel *panel, double now)
{
    if (!screen_flush(panel->screen))
        return false;
    if (presence_ask(&panel->presence, now))
        screen_query_cursor(panel->screen);
    panel->scene.terminal_late = presence_is_late(&panel->presence, now);
    screen_begin_frame();
    draw_scene(&panel->scene, now);
    screen_end_frame(panel->screen);
    return screen_flush(panel->screen);
}

static void take_turn(struct panel *panel)
{
    const bool shown = show(panel, clock_seconds());
    struct pollfd sources[SOURCE_LINK + LINK_SOURCES] = {
        [SOURCE_KEYS] = {STDIN_FILENO, POLLIN, 0},
        [SOURCE_SCREEN] = {shown ? -1 : STDOUT_FILENO, POLLOUT, 0},
        [SOURCE_SIGNALS] = {panel->signals_fd, POLLIN, 0}};
    link_sources(panel->link, sources + SOURCE_LINK);
    poll(sources, COUNT(sources), panel->keys.escape_pending ? ESCAPE_TICK_MS : TICK_MS);
    read_signals(panel);
    if (panel->course != COURSE_RUN)
        return;
    if (!read_keys(panel, sources[SOURCE_KEYS].revents))
        panel->course = COURSE_END;
    const double now = clock_seconds();
    link_step(panel->link, now);
    if (panel->course == COURSE_RUN)
        controls_step(&panel->controls, presence_is_proven(&panel->presence, now), now);
}

/* Or it would land on the shell's command line. */
static void await_last_answer(struct panel *panel)
{
    const double deadline = clock_seconds() + last_answer_seconds;
    while (panel->presence.queries > 0 && clock_seconds() < deadline) {
        struct pollfd source = {STDIN_FILENO, POLLIN, 0};
        poll(&source, 1, ESCAPE_TICK_MS);
        if (!read_keys(panel, source.revents))
            return;
    }
}

/* From taking the terminal to giving it back. Signals have their usual effect outside of that. */
static void run_on_screen(struct panel *panel)
{
    sigset_t before;
    screen_await_foreground();
    sigprocmask(SIG_BLOCK, &panel->signals, &before);
    screen_take(panel->screen);
    panel->course = COURSE_RUN;
    panel->keys = (struct keys){0};
    presence_begin(&panel->presence, clock_seconds());
    controls_begin(&panel->controls, panel->link, &panel->scene, clock_seconds());
    while (panel->course == COURSE_RUN)
        take_turn(panel);
    panel->others_play = scene_plays(&panel->scene) && !panel->scene.holding;
    link_let_go(panel->link);
    await_last_answer(panel);
    screen_give_back(panel->screen);
    read_signals(panel);
    sigprocmask(SIG_SETMASK, &before, NULL);
}

static int open_signals(sigset_t *set)
{
    static const int numbers[] = {SIGINT,  SIGTERM, SIGHUP,  SIGQUIT, SIGUSR1,
                                  SIGUSR2, SIGALRM, SIGTSTP, SIGCONT, SIGWINCH};
    sigemptyset(set);
    for (size_t i = 0; i < COUNT(numbers); i++)
        sigaddset(set, numbers[i]);
    return signalfd(-1, set, SFD_CLOEXEC | SFD_NONBLOCK);
}

static void tell_if_playing(const char *socket_path)
{
    struct words play = {0};
    lookup_values(socket_path, "status\n", "play", &play);
    if (play.count > 0 && words_equal(play.items[0], "on"))
        fputs("The noise was started elsewhere, and still plays. hissctl off stops it.\n", stderr);
    words_free(&play);
}

static int fail(int status, const struct error *error)
{
    fprintf(stderr, "hissctl: error %s: %s\n", error_code_name(error->code), error->message);
    return status;
}

int panel_run(const char *socket_path)
{
    struct error error;
    struct connection connection;
    const int status = connection_open_only(&connection, socket_path, 2, &error);
    if (status != EXIT_DONE)
        return fail(status, &error);
    struct panel panel = {.screen = screen_open(&error)};
    if (!panel.screen) {
        connection_close(&connection);
        return fail(EXIT_USAGE, &error);
    }
    panel.link = link_new(connection, &panel.scene, clock_seconds());
    panel.signals_fd = open_signals(&panel.signals);
    while (panel.course != COURSE_END) {
        run_on_screen(&panel);
        if (panel.others_play && panel.course != COURSE_RETAKE)
            tell_if_playing(link_path(panel.link));
        if (panel.course == COURSE_SUSPEND)
            raise(SIGTSTP);
    }
    close(panel.signals_fd);
    link_free(panel.link);
    screen_close(panel.screen);
    scene_free(&panel.scene);
    return EXIT_DONE;
}
