/*
 * JACK's dummy driver with the habits of a real card, for $JACK_DRIVER_DIR: it cannot be opened at
 * 88200 Hz, and asked for 176400 Hz it settles on 96000.
 */
#include <dlfcn.h>
#include <jack/jslist.h>
#include <stdint.h>

struct parameter {
    char letter;
    uint32_t number;
};

void *driver_get_descriptor(void);
void *driver_initialize(void *engine, void *table, const JSList *parameters);

static void *real(const char *name)
{
    return dlsym(dlopen(DUMMY_DRIVER, RTLD_NOW), name);
}

void *driver_get_descriptor(void)
{
    return ((__typeof__(&driver_get_descriptor))real("driver_get_descriptor"))();
}

void *driver_initialize(void *engine, void *table, const JSList *parameters)
{
    for (const JSList *node = parameters; node; node = node->next) {
        struct parameter *parameter = node->data;
        if (parameter->letter == 'r' && parameter->number == 88200)
            return NULL;
        if (parameter->letter == 'r' && parameter->number == 176400)
            parameter->number = 96000;
    }
    return ((__typeof__(&driver_initialize))real("driver_initialize"))(engine, table, parameters);
}
