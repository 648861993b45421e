#include <greet.h>
#include <stdio.h>

int main(int argc, char **argv) {
    char line[256];
    puts(greet(line, sizeof line, "Hello", argc > 1 ? argv[1] : "world"));
    return 0;
}
