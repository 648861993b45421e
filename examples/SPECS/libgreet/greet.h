#ifndef GREET_H
#define GREET_H

#include <stddef.h>

/* Writes "<phrase>, <name>!" into buffer, and returns buffer. */
char *greet(char *buffer, size_t size, const char *phrase, const char *name);

#endif
