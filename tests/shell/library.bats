# libmemtable as installed, used from outside the checkout.

load helpers

EXAMPLE_OUTPUT='greeting at 0: (absent)
greeting at 1: hello
greeting at 2: (deleted)
farewell now: goodbye'

build_option() {
    meson introspect --buildoptions "$BUILD_DIR" |
        jq --raw-output --arg name "$1" '.[] | select(.name == $name).value'
}

setup() {
    begin_test
    require_tools pkg-config nm
    meson install -C "$BUILD_DIR" --no-rebuild --quiet --destdir "$TEST_DIR/root"
    libraries=$(dirname "$(find "$TEST_DIR/root" -name libmemtable.a)")
    cp "$PROJECT_DIR/docs/example.c" .
    flags=(-Wall -Wextra -Wpedantic -Werror)
    sanitizers=$(build_option b_sanitize)
    [[ $sanitizers == none ]] || flags+=("-fsanitize=$sanitizers")
    [[ $(build_option b_coverage) == false ]] || flags+=(--coverage)
}

# add_package_flags [PKG-CONFIG OPTION...]
add_package_flags() {
    local words
    words=$(PKG_CONFIG_PATH=$libraries/pkgconfig PKG_CONFIG_SYSROOT_DIR=$TEST_DIR/root \
        pkg-config "$@" --cflags --libs memtable)
    read -ra words <<<"$words"
    flags+=("${words[@]}")
}

# defined_symbols NM OPTION... FILE
defined_symbols() {
    nm --defined-only "$@" | awk 'NF == 3 { print $3 }' | LC_ALL=C sort
}

@test "the example builds as C against the shared library" {
    add_package_flags
    cc -std=c99 example.c "${flags[@]}" -o example
    assert_contains "$(objdump -p example)" libmemtable.so.1
    assert_equal "$(LD_LIBRARY_PATH=$libraries ./example "$STORE")" "$EXAMPLE_OUTPUT"
}

@test "the example builds as C++" {
    require_tools c++
    add_package_flags
    c++ -std=c++11 -x c++ example.c "${flags[@]}" -o example
    assert_equal "$(LD_LIBRARY_PATH=$libraries ./example "$STORE")" "$EXAMPLE_OUTPUT"
}

@test "the static library links beside a program that uses its internal names" {
    rm "$libraries"/libmemtable.so*
    echo 'int buffer_free, io_open, memtable_new;' >clash.c
    add_package_flags --static
    cc example.c clash.c "${flags[@]}" -o example
    assert_equal "$(./example "$STORE")" "$EXAMPLE_OUTPUT"
}

@test "both libraries export the listed symbols, which are those of the header" {
    list=$PROJECT_DIR/tests/fixtures/library_symbols.txt
    diff "$list" <(defined_symbols --dynamic "$libraries/libmemtable.so")
    diff "$list" <(defined_symbols --extern-only "$libraries/libmemtable.a")
    diff "$list" <(grep -oP '^MT_API [^(]*\b\Kmt_\w+(?=\()' "$PROJECT_DIR/engine/include/memtable.h" |
        LC_ALL=C sort)
}
