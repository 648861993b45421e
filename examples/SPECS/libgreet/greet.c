#include "greet.h"

#include <stdio.h>

char *greet(char *buffer, size_t size, const char *phrase, const char *name) {
    snprintf(buffer, size, "%s, %s!", phrase, name);
    return buffer;
}
