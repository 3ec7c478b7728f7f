#include "base/ending.h"

#include <signal.h>
#include <stddef.h>

static void (*volatile step)(void);

static void on_signal(int number)
{
    step();
    signal(number, SIG_DFL);
    raise(number);
}

void ending_catch(int number, void (*last_step)(void))
{
    struct sigaction before;
    step = last_step;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, &(struct sigaction){.sa_handler = on_signal}, NULL);
}
