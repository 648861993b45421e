# A script: writes NAME.cpp, whose function strata::NAME returns the bytes of INPUT.

file(READ ${INPUT} digits HEX)
string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${digits}")
file(WRITE ${NAME}.cpp "#include <string_view>
namespace strata {
std::string_view ${NAME}() { return std::string_view(\"${bytes}\", sizeof \"${bytes}\" - 1); }
}
")
