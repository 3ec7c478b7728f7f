#include "tool/rig/wishes.h"

#include "tool/report/acoustics.h"

#define FIELD(member) .offset = offsetof(struct wishes, member)

static const char *const weighting_names[] = {"a", "c", "z", NULL};

// clang-format off
const struct setting input_settings[] = {
    {"input", "1", "The input that has the microphone",
     &type_integer, FIELD(input), .min = 1, .max = MAX_INPUTS},
    {0},
};

const struct setting measure_settings[] = {
    {"output", "", "The output to measure, by number or name, unless only one is chosen",
     &type_name, FIELD(outputs), .min = 0, .max = NAME_BYTES - 1},
    {"loop", "none", "An input that is wired to a reference output, whose delay is taken off",
     &type_integer, FIELD(loop), .min = 1, .max = MAX_INPUTS, .words = {{"none", 0}}},
    {"duration", "3", "How long the noise plays after its fade",
     &type_number, FIELD(duration_seconds), .min = 1, .max = 60, .unit = UNIT_SECONDS},
    {"sent", "none", "A file with what the loudspeaker was sent, in place of hissd",
     &type_path, FIELD(sent_path)},
    {"heard", "none", "A file with what the microphone heard, from the same moment",
     &type_path, FIELD(heard_path)},
    {0},
};

const struct setting check_settings[] = {
    {"outputs", "", "The outputs to check, in place of those that are chosen and connected",
     &type_name, FIELD(outputs), .min = 0, .max = NAME_BYTES - 1},
    {"save", "none", "A file to keep the result in, as a baseline",
     &type_path, FIELD(save_path)},
    {"against", "none", "A baseline to compare with",
     &type_path, FIELD(against_path)},
    {"tolerance", "2", "By how many dB a level or a band may differ from the baseline",
     &type_number, FIELD(tolerance_db), .min = 0.1, .max = 40, .unit = UNIT_DB},
    {0},
};

const struct setting aim_settings[] = {
    {"weighting", "c", "The weighting of the level to go to: a, c or z",
     &type_choice, FIELD(weighting), .choices = weighting_names},
    {"rise", "30", "The most by which the level is raised, in dB",
     &type_number, FIELD(rise_db), .min = 0, .max = 120, .unit = UNIT_DB},
    {0},
};
// clang-format on
