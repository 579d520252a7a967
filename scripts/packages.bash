# Every Debian or Ubuntu package that the project uses, by purpose.

# Without dpkg-dev, meson installs the library into lib64, where Debian does not look.
declare -A PACKAGES=(
    [build]='gcc libc6-dev meson ninja-build pkg-config fuse3 libfuse3-dev libxxhash-dev liblz4-dev
             libzstd-dev libjansson-dev scdoc dpkg-dev'
    [test]='libcmocka-dev bats jq procps attr g++ make git sqlite3 rsync fio tzdata patch zsh
            iproute2'
    [lint]='clang clang-format clang-tidy libclang-rt-dev shellcheck mypy libleveldb-dev'
    [fuzz]='clang libclang-rt-dev'
    [coverage]='gcovr'
    [bench]='bindfs fuse-overlayfs libleveldb-dev librocksdb-dev time'
    [package]='jq'
)

is_installed() {
    [[ $(dpkg-query --show --showformat='<${db:Status-Status}>' "$1" 2>&1) == *'<installed>'* ]]
}

as_root() {
    if ((EUID == 0)); then
        "$@"
    elif command -v sudo >/dev/null; then
        sudo "$@"
    else
        die "there is no sudo here; do that as root, then run this again"
    fi
}

# install_packages PURPOSE... installs those that are missing.
install_packages() {
    local purpose package missing=()
    for purpose; do
        for package in ${PACKAGES[$purpose]}; do
            is_installed "$package" || missing+=("$package")
        done
    done
    ((${#missing[@]} > 0)) || return 0
    if ! command -v apt-get >/dev/null; then
        say "this is not Debian or Ubuntu; going on as if it had its own ${missing[*]}"
        return 0
    fi
    say "installing missing packages: ${missing[*]}"
    # One broken source fails the update, though the others may have all that we need.
    as_root apt-get -qq update || say "some package lists could not be updated"
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120 \
        install --yes --no-install-recommends "${missing[@]}" </dev/null >/dev/null
}

# A root that has never booted lacks this link, and without it a normal user cannot unmount.
install_mtab() {
    if [[ ! -e /etc/mtab ]]; then
        say "linking the missing /etc/mtab to /proc/self/mounts, for fusermount3"
        as_root ln -sf ../proc/self/mounts /etc/mtab
    fi
}
