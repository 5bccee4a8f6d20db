#!/usr/bin/env bash
# Functions for the scripts that build for other targets. Source it from the repository's root.

AARCH64=aarch64-unknown-linux-gnu
ARMV7=armv7-unknown-linux-gnueabihf
S390X=s390x-unknown-linux-gnu
CROSS=$PWD/target/cross

# Installs those of the Debian packages that are missing. The lock lets scripts run side by side.
install_packages() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    mkdir -p "$CROSS"
    (
        flock 9
        if dpkg-query -W -f '${Status}\n' "$@" 2>&1 | grep -v 'install ok installed' > /dev/null; then
            "${sudo[@]}" apt-get update -qq
            "${sudo[@]}" apt-get install -y -qq --no-remove --no-install-recommends "$@" > /dev/null
        fi
    ) 9> "$CROSS/apt.lock"
}

# unpack_packages ARCHITECTURE PACKAGE...: into $CROSS/ARCHITECTURE, leaving the system as it is.
unpack_packages() {
    local root=$CROSS/$1 apt=$CROSS/apt-$1
    [ ! -d "$root" ] || return 0
    mkdir -p "$apt"/{lists/partial,cache}
    local options=(-qq -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache"
        -o "APT::Architectures::=$1" -o "APT::Sandbox::User=$(id -un)")
    apt-get "${options[@]}" update
    (cd "$apt" && apt-get "${options[@]}" download "${@:2}")
    for package in "$apt"/*.deb; do
        dpkg -x "$package" "$apt/root"
    done
    mv "$apt/root" "$root"
}

# Sets `gnu`, `debian` and `qemu` to what those three call a Linux target.
names_of() {
    case $1 in
        "$AARCH64") gnu=aarch64-linux-gnu debian=arm64 qemu=aarch64 ;;
        "$ARMV7") gnu=arm-linux-gnueabihf debian=armhf qemu=arm ;;
        "$S390X") gnu=s390x-linux-gnu debian=s390x qemu=s390x ;;
        *) return 1 ;;
    esac
}

# cross TARGET COMMAND ARGUMENT...: cargo for that target, with its programs run under qemu.
# It takes the default toolchain if that has the target (`rustup target add`), and else Debian's.
cross() (
    local target=$1 command=$2 gnu debian qemu flags=${FLAGS:-} options=()
    local prefix=CARGO_TARGET_${1//-/_}
    if names_of "$target"; then
        install_packages qemu-user "gcc-$gnu" "libc6-dev-$debian-cross"
        export "${prefix^^}_LINKER=$gnu-gcc" "${prefix^^}_RUNNER=qemu-$qemu -L /usr/$gnu"
    fi
    if [ ! -d "$(rustc --print target-libdir --target "$target")" ]; then
        install_packages rustc-web cargo-web rust-web-src rust-web-clippy
        export PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc CARGO=/usr/bin/cargo
        case $target in
            "$AARCH64" | "$ARMV7")
                unpack_packages "$debian" "libstd-rust-web-dev:$debian"
                flags+=" --sysroot $CROSS/$debian/usr"
                ;;
            "$S390X") options=(-Zbuild-std) ;;
            *) options=(-Zbuild-std=core) ;;
        esac
        [ ${#options[@]} = 0 ] || export RUSTC_BOOTSTRAP=1
    fi
    export "${prefix^^}_RUSTFLAGS=$flags" CARGO_TARGET_DIR=$CROSS
    "${CARGO:-cargo}" "$command" --quiet --locked --target "$target" "${options[@]}" "${@:3}"
)

# Reads a disassembly, and names the functions from the given crates that divide or call a division.
dividing_functions() {
    awk -v crates="$1" '
        /^[0-9a-f]+ <.*>:$/ { name = $2 }
        name ~ crates && /\t([su]div|[fv]div|[fv]sqrt)|\tb[a-z.]*\t.*<__[a-z_]*(div|mod)/ { print name }
    ' | sort -u
}

# check_divisions TARGET OPT_LEVEL: only the two planted functions may divide.
check_divisions() {
    local gnu debian qemu found
    names_of "$1"
    # In this mangling, a generic function from `core` also names the crate that it was made for.
    FLAGS=-Csymbol-mangling-version=v0 CARGO_PROFILE_RELEASE_OPT_LEVEL=$2 \
        cross "$1" build --release --manifest-path ports/probes/Cargo.toml --bin divisions
    found=$("$gnu-objdump" -d "$CROSS/$1/release/divisions" |
        dividing_functions 'lattice_ntt|keccak|subtle|zeroize|probes|divisions')
    if [ "$(grep -c planted <<< "$found")" != 2 ] || grep -v planted <<< "$found"; then
        echo "$1 at opt-level $2: the functions above divide, or a planted division was missed" >&2
        return 1
    fi
    echo "$1 at opt-level $2: only the planted functions divide"
}
