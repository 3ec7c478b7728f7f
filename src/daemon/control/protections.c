#include "daemon/control/protections.h"

#include "engine/protector.h"

#include <math.h>

bool protections_tell_of_silence(const struct settings *settings, unsigned rate_hz,
                                 struct text *out)
{
    size_t count = 0;
    for (size_t c = 0; rate_hz && c < settings->channels; c++) {
        if (!protection_fits(settings->protect_hz[c], rate_hz) && count++ == 0)
            text_printf(out,
                        "protect.%zu: a rate of %u Hz carries up to %.0f Hz, not %g, so output %zu "
                        "is silent",
                        c + 1, rate_hz, floor(BAND_TOP * rate_hz), settings->protect_hz[c], c + 1);
    }
    if (count > 1)
        text_printf(out, ", and so %s %zu more", count > 2 ? "are" : "is", count - 1);
    return count > 0;
}

bool protections_tell_of_crest(const struct settings *settings, struct text *out)
{
    struct output_set found = {0};
    size_t count = 0;
    for (size_t c = 0; c < settings->channels; c++) {
        found.members[c] = settings->protect_hz[c] > 0;
        count += found.members[c];
    }
    if (count == 0 || settings->spec.crest_db == 0 || settings->spec.signal == SIGNAL_SINE)
        return false;
    text_printf(out, "crest: protect.N undoes it, so the peaks can pass %g dB on output%s ",
                settings->spec.crest_db, count > 1 ? "s" : "");
    output_set_print(&found, out);
    return true;
}
