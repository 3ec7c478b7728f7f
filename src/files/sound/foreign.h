/* Names the formats that hiss cannot read, and says how to convert them. */
#pragma once

#include "base/error.h"
#include "files/sound/view.h"

/* Whether the file starts as text would, in any encoding of one byte or in UTF-8. */
bool foreign_looks_like_text(const struct view *view);

/* True, with the error set, if the file is of a known format that hiss cannot read. */
bool foreign_recognise(const struct view *view, struct error *error);

/* True, with the error set, if the file is not text. */
bool foreign_explain(const struct view *view, struct error *error);

/* Sets the error for sound in the format `what`, and yields false. */
bool foreign_refuse(const char *what, struct error *error);

/* A way to make any sound file readable, for the end of a message. */
extern const char foreign_advice[];
