#include "ctl/panel/screen.h"

#include "base/clock.h"
#include "base/memory.h"
#include "base/paths.h"
#include "base/text.h"
#include "base/tty.h"
#include "ctl/panel/pen.h"

#include <curses.h>
#include <errno.h>
#include <locale.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <term.h>
#include <termios.h>
#include <unistd.h>

enum { USUAL_ROWS = 24, USUAL_COLUMNS = 80, LARGEST_SIDE = 1000 };

static const char cursor_query[] = "\033[6n";
static const char mark_pastes[] = "\033[?2004h";
static const char mark_no_pastes[] = "\033[?2004l";
static const double parting_seconds = 0.5;

struct terminal_screen {
    SCREEN *curses;
    FILE *memory; /* what ncurses writes to */
    struct text unsent;
    struct termios cooked;
};

/* Over ssh, this machine often lacks the entry of a recent terminal, and those are like xterm. */
static const char *known_name(const char *name, int fd)
{
    int found = 0;
    if (setupterm(name, fd, &found) != OK)
        return "xterm";
    del_curterm(cur_term);
    return name;
}

static bool start_curses(struct terminal_screen *screen, struct error *error)
{
    const char *name = environment("TERM");
    screen->curses = newterm(known_name(name ? name : "dumb", fileno(screen->memory)),
                             screen->memory, screen->memory);
    if (!screen->curses || !tigetstr("cup"))
        return FAIL(error, ERROR_FAILED,
                    "the panel needs a terminal that can move its cursor, and "
                    "TERM=%s names none",
                    name ? name : "");
    nonl();
    typeahead(-1);
    leaveok(stdscr, TRUE);
    curs_set(0);
    pen_mix_inks();
    return true;
}

static void do_nothing(UNUSED int number)
{
}

/* ncurses claims these signals unless they are taken. It would also lose a Ctrl-Z as it draws. */
static bool start_curses_without_handlers(struct terminal_screen *screen, struct error *error)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGTSTP};
    struct sigaction before[COUNT(numbers)];
    for (size_t i = 0; i < COUNT(numbers); i++)
        sigaction(numbers[i], &(struct sigaction){.sa_handler = do_nothing}, &before[i]);
    const bool started = start_curses(screen, error);
    for (size_t i = 0; i < COUNT(numbers); i++)
        sigaction(numbers[i], &before[i], NULL);
    return started;
}

struct terminal_screen *screen_open(struct error *error)
{
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO)) {
        error_set(error, ERROR_FAILED, "the panel needs a terminal; over ssh, use ssh -t");
        return NULL;
    }
    setlocale(LC_CTYPE, "");
    struct terminal_screen *screen = memory_new(1, sizeof *screen);
    screen->memory = fdopen(memfd_create("screen", MFD_CLOEXEC), "r+");
    if (!screen->memory)
        error_set(error, ERROR_FAILED, "cannot make a buffer for the screen: %s", strerror(errno));
    if (screen->memory && start_curses_without_handlers(screen, error))
        return screen;
    screen_close(screen);
    return NULL;
}

void screen_close(struct terminal_screen *screen)
{
    if (screen->curses)
        delscreen(screen->curses);
    if (screen->memory)
        fclose(screen->memory);
    text_free(&screen->unsent);
    free(screen);
}

static void collect(struct terminal_screen *screen)
{
    const int fd = fileno(screen->memory);
    char bytes[4096];
    ssize_t count = 0;
    fflush(screen->memory);
    for (off_t at = 0; (count = pread(fd, bytes, sizeof bytes, at)) > 0; at += count)
        text_add_bytes(&screen->unsent, bytes, (size_t)count);
    if (ftruncate(fd, 0) == 0)
        lseek(fd, 0, SEEK_SET);
}

bool screen_flush(struct terminal_screen *screen)
{
    struct text *unsent = &screen->unsent;
    if (unsent->length == 0)
        return true;
    const ssize_t count = tty_write_now(STDOUT_FILENO, unsent->data, unsent->length);
    const bool broken = count < 0 && errno != EAGAIN && errno != EINTR;
    text_drop_front(unsent, broken ? unsent->length : count > 0 ? (size_t)count : 0);
    return unsent->length == 0;
}

void screen_await_foreground(void)
{
    tcflush(STDIN_FILENO, TCIFLUSH);
}

void screen_take(struct terminal_screen *screen)
{
    tcgetattr(STDIN_FILENO, &screen->cooked);
    struct termios raw = screen->cooked;
    raw.c_iflag &= ~(tcflag_t)IXON;
    raw.c_oflag &= ~(tcflag_t)OPOST;
    raw.c_lflag = (raw.c_lflag & ~(tcflag_t)(ICANON | ECHO | IEXTEN)) | ISIG | NOFLSH;
    raw.c_cc[VMIN] = 1;
    raw.c_cc[VTIME] = 0;
    tcsetattr(STDIN_FILENO, TCSANOW, &raw);
    text_add(&screen->unsent, mark_pastes);
    screen_repaint();
}

void screen_give_back(struct terminal_screen *screen)
{
    const double deadline = clock_seconds() + parting_seconds;
    erase(); /* for a terminal with no second screen */
    refresh();
    endwin();
    collect(screen);
    text_add(&screen->unsent, mark_no_pastes);
    while (!screen_flush(screen) && clock_seconds() < deadline)
        poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, 10);
    tcflush(STDIN_FILENO, TCIFLUSH);
    tcsetattr(STDIN_FILENO, TCSANOW, &screen->cooked);
}

static int side(unsigned short said, int usual)
{
    return said == 0 ? usual : said < LARGEST_SIDE ? said : LARGEST_SIDE;
}

void screen_begin_frame(void)
{
    struct winsize size = {0};
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    const int height = side(size.ws_row, USUAL_ROWS);
    const int width = side(size.ws_col, USUAL_COLUMNS);
    erase();
    if (isendwin())
        refresh(); /* first, as it resets the size */
    if (is_term_resized(height, width)) {
        resize_term(height, width);
        screen_repaint();
    }
}

void screen_end_frame(struct terminal_screen *screen)
{
    refresh();
    collect(screen);
}

void screen_repaint(void)
{
    clearok(curscr, TRUE);
}

void screen_query_cursor(struct terminal_screen *screen)
{
    text_add(&screen->unsent, cursor_query);
}
