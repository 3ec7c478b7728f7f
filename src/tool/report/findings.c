#include "tool/report/findings.h"

void findings_sound_levels(const struct findings *findings, size_t channel,
                           struct sound_level levels[SOUND_LEVEL_COUNT])
{
    const struct meter_reading *reading = &findings->analysis->channels[channel].sound_levels;
    const bool calibrated = findings_are_calibrated(findings);
    const double offset_db = calibrated ? findings->full_scale_db : 0;
    /* The full scale is the RMS of a sine whose peak is 1. */
    const double peak_offset_db = calibrated ? offset_db + db_of_amplitude(M_SQRT2) : 0;
    levels[0] = (struct sound_level){"laeq", "LAeq", reading->leq_dbfs[WEIGHTING_A] + offset_db};
    levels[1] = (struct sound_level){"lceq", "LCeq", reading->leq_dbfs[WEIGHTING_C] + offset_db};
    levels[2] = (struct sound_level){"lzeq", "LZeq", reading->leq_dbfs[WEIGHTING_Z] + offset_db};
    levels[3] =
        (struct sound_level){"lafmax", "LAFmax", reading->fast_max_dbfs[WEIGHTING_A] + offset_db};
    levels[4] =
        (struct sound_level){"lasmax", "LASmax", reading->slow_max_dbfs[WEIGHTING_A] + offset_db};
    levels[5] = (struct sound_level){"lcpeak", "LCpeak", reading->c_peak_dbfs + peak_offset_db};
}
