/* What hissd is doing, as far as pages and subscribers are told. */
#pragma once

#include <jansson.h>

struct view;

/* `changed` is called after each look at hissd. */
struct view *view_new(const char *socket_path, void (*changed)(void *owner), void *owner);

/* It looks ten times a second for some seconds after this, and else once a second. */
void view_want(struct view *view);

/* Looks now, since something has been changed. */
void view_refresh(struct view *view);

/* Valid until the next look. While hissd does not answer, "state" is "lost". */
const json_t *view_state(const struct view *view);
const char *view_state_text(const struct view *view);
