/* Any bytes as a config file. What is accepted must print as a file that reads back the same. */
#include "target.h"

#include "settings/config.h"

static bool read_bytes(struct settings *settings, const void *data, size_t size)
{
    static struct settings defaults;
    if (defaults.channels == 0)
        settings_init(&defaults);
    settings_copy(settings, &defaults);
    struct error error;
    FILE *file = file_of(data, size);
    const bool read = config_read(settings, file, "fuzz", SCOPE_ALL, &error);
    fclose(file);
    if (!read)
        require_message(&error);
    return read;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    enum { CHANNELS = 4 };
    struct settings first;
    if (read_bytes(&first, data, size)) {
        struct settings second;
        struct text dump = {0};
        for (struct key key = {0}; key_next(&key, CHANNELS);)
            settings_print(&first, key, "", &dump);
        require(read_bytes(&second, dump.data, dump.length));
        for (struct key key = {0}; key_next(&key, CHANNELS);)
            require(!settings_differ(&first, &second, key));
        settings_free(&second);
        text_free(&dump);
    }
    settings_free(&first);
    return 0;
}
