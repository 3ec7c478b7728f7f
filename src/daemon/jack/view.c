#include "daemon/jack/view.h"

#include "base/memory.h"

#include <math.h>
#include <stdlib.h>

void naming_add(struct naming *naming, const struct wire *wire, double read_at)
{
    wiring_add(&naming->wires, wire->output, wire->port);
    naming->read_at[wire->output] = fmax(naming->read_at[wire->output], read_at);
}

void survey_add_fault(struct survey *survey, size_t output, const char *port, const char *cause,
                      bool missing)
{
    survey->faults = memory_resize(survey->faults, survey->fault_count + 1, sizeof *survey->faults);
    survey->faults[survey->fault_count++] =
        (struct wire_fault){output, string_copy(port), cause, missing};
    survey->missing += missing;
}

void survey_add_shared(struct survey *survey, const char *port, const struct output_set *outputs)
{
    survey->shared =
        memory_resize(survey->shared, survey->shared_count + 1, sizeof *survey->shared);
    survey->shared[survey->shared_count++] = (struct shared_port){string_copy(port), *outputs};
}

void survey_free(struct survey *survey)
{
    for (size_t i = 0; i < survey->shared_count; i++)
        free(survey->shared[i].name);
    for (size_t i = 0; i < survey->fault_count; i++)
        free(survey->faults[i].port);
    wiring_free(&survey->fed);
    words_free(&survey->sinks);
    words_free(&survey->sources);
    free(survey->shared);
    free(survey->faults);
    *survey = (struct survey){0};
}

void view_tell_of_resampling(const struct server_view *view, struct text *out)
{
    text_printf(out,
                "the card of \"%s\" runs at %u Hz and the graph at %u Hz, so PipeWire resamples, "
                "which cuts the top of the band; set rate=%u",
                view->survey.resampled, view->survey.resampled_hz, view->rate_hz,
                view->survey.resampled_hz);
}
