#!/usr/bin/env bash
# What the scripts here share. Source it from the repository's root.

AARCH64=aarch64-unknown-linux-gnu
ARMV7=armv7-unknown-linux-gnueabihf
S390X=s390x-unknown-linux-gnu
WASI=wasm32-wasip1
# shellcheck disable=SC2034 # The scripts that source this one use these.
CORES=(thumbv6m-none-eabi thumbv7em-none-eabihf riscv32imac-unknown-none-elf) UNICORN=unicorn==2.1.4
# shellcheck disable=SC2034
SIMD128=-Ctarget-feature=+simd128
CROSS=$PWD/target/cross
# The newest version for which conda-forge has AArch64's standard library.
CONDA_RUST=1.94.0

step() {
    echo "== [$SECONDS s] $*"
    "$@"
}

# only "NAME..." COMMAND...: runs the tests whose names contain a NAME. It fails unless each NAME
# matches a test that is not ignored.
only() {
    local names name listed ignored
    read -ra names <<< "$1"
    listed=$("${@:2}" -- --list)
    ignored=$("${@:2}" -- --list --ignored)
    for name in "${names[@]}"; do
        [ "$(grep -cF "$name" <<< "$listed")" -gt "$(grep -cF "$name" <<< "$ignored")" ] ||
            { echo "no test that runs is named $name" >&2 && return 1; }
    done
    "${@:2}" -- "${names[@]}"
}

# Installs those of the Debian packages that are missing. The lock lets scripts run in parallel.
install_packages() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    mkdir -p "$CROSS"
    (
        flock 9
        if [ "$(dpkg-query -W -f '${Status}\n' "$@" 2> /dev/null | grep -c 'ok installed')" != $# ]; then
            "${sudo[@]}" apt-get update -qq
            "${sudo[@]}" apt-get install -y -qq --no-remove --no-install-recommends "$@" > /dev/null
        fi
    ) 9> "$CROSS/apt.lock"
}

# unpack_packages FOLDER ARCHITECTURE PACKAGE...: into $CROSS/FOLDER, leaving the system as it is.
unpack_packages() {
    local root=$CROSS/$1 apt=$CROSS/apt-$1
    mkdir -p "$apt"/{lists/partial,cache}
    local options=(-qq -o "Dir::State::Lists=$apt/lists" -o "Dir::Cache=$apt/cache"
        -o "APT::Architectures::=$2" -o "APT::Sandbox::User=$(id -un)")
    (
        flock 9
        [ ! -d "$root" ] || exit 0
        cd "$apt" || exit
        apt-get "${options[@]}" update
        apt-get "${options[@]}" download "${@:3}"
        for package in *.deb; do
            dpkg -x "$package" root
        done
        mv root "$root"
    ) 9> "$apt/lock"
}

# from_conda_forge PACKAGE VERSION [COMPANION...]: installs them under target/, and puts it first on the path.
from_conda_forge() {
    local root=$PWD/target/conda/$1${2//[^0-9.]/}-$#
    mkdir -p "${root%/*}"
    (
        flock 9
        [ ! -d "$root/bin" ] || exit 0
        command -v micromamba > /dev/null ||
            { echo "this check needs $1 $2, or micromamba to install it" >&2 && exit 2; }
        micromamba create --quiet --yes --prefix "$root" --channel conda-forge "$1$2" "${@:3}" > /dev/null
    ) 9> "$root.lock" || return
    PATH=$root/bin:$PATH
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

has_target() {
    [ -d "$(rustc --print target-libdir --target "$1")" ]
}

# cross TARGET COMMAND ARGUMENT...: cargo for that target, with its programs run under qemu or node.
# It uses the default toolchain if that has the target (`rustup target add`). Otherwise ARMv7 and s390x
# get Debian's, which has ARMv7's standard library, and the rest get conda-forge's, which is faster.
# With BUILD_STD set, the default one builds a bare target's standard library from its own source.
cross() {
    local target=$1 command=$2 gnu debian qemu flags=${FLAGS:-} options=() settings=() PATH=$PATH
    local prefix=CARGO_TARGET_${1//-/_}
    if names_of "$target"; then
        install_packages qemu-user "gcc-$gnu" "libc6-dev-$debian-cross"
        settings+=("${prefix^^}_LINKER=$gnu-gcc" "${prefix^^}_RUNNER=qemu-$qemu -L /usr/$gnu")
    elif [ "$target" = $WASI ]; then
        command -v node > /dev/null || install_packages nodejs
        settings+=("${prefix^^}_RUNNER=node --no-warnings $PWD/.ci/wasi.mjs")
    fi
    if has_target "$target"; then
        :
    elif [[ $target = "$ARMV7" || $target = "$S390X" ]]; then
        install_packages rustc-web cargo-web rust-web-src rust-web-clippy
        settings+=("PATH=/usr/bin:$PATH" RUSTC=/usr/bin/rustc)
        if [ "$target" = $S390X ]; then
            options=(-Zbuild-std)
        else
            unpack_packages "$debian" "$debian" "libstd-rust-web-dev:$debian"
            flags+=" --sysroot $CROSS/$debian/usr"
        fi
    else
        [[ -n ${BUILD_STD:-} && $target = *-none-* ]] || from_conda_forge rust =$CONDA_RUST \
            rust-{src,std-{$AARCH64,wasm32-unknown-unknown}}=$CONDA_RUST \
            rust-std-{aarch64-apple-darwin,x86_64-pc-windows-msvc}=$CONDA_RUST
        has_target "$target" || options=("-Zbuild-std=core,alloc")
        if [ "$target" = $WASI ]; then
            install_packages wasi-libc
            options=("-Zbuild-std=std,panic_abort")
            flags+=" -Clink-self-contained=no -L/usr/lib/wasm32-wasi"
            flags+=" -Clink-arg=/usr/lib/wasm32-wasi/crt1-command.o"
            # Debian's C library lacks the thread functions, which the tests never call.
            flags+=" -Clink-arg=--unresolved-symbols=ignore-all"
        fi
    fi
    [ ${#options[@]} = 0 ] || settings+=(RUSTC_BOOTSTRAP=1)
    env "${settings[@]}" "${prefix^^}_RUSTFLAGS=$flags" "CARGO_TARGET_DIR=$CROSS" \
        cargo "$command" --quiet --locked --target "$target" "${options[@]}" "${@:3}"
}

# at_level OPT_LEVEL PACKAGE...: sets `options` to build those packages, and the others that see
# secrets, at this level. The standard library stays at 3, as it is for users.
at_level() {
    local package value=$1
    [[ $1 != [sz] ]] || value="'$1'"
    options=()
    for package in "${@:2}" lattice-ntt subtle zeroize; do
        options+=(--config "profile.release.package.$package.opt-level=$value")
    done
}

# build_firmware TARGET OPT_LEVEL [BINARY [PACKAGE]]: a package under ports, into $CROSS/TARGET/release.
build_firmware() {
    local options flags="" package=${4:-firmware}
    install_packages gcc-arm-none-eabi gcc-riscv64-unknown-elf
    if [[ $1 = thumbv6m-* ]]; then
        # GCC's 64-bit multiplication branches on a carry. A program that is partly C gets that one,
        # so the audit does too: no secret may reach it.
        local libgcc=$CROSS/libgcc-multiply.o
        ar p "$(arm-none-eabi-gcc -mcpu=cortex-m0 -print-libgcc-file-name)" _muldi3.o > "$libgcc"
        flags=-Clink-arg=$libgcc
    fi
    at_level "$2" "$package"
    FLAGS=$flags cross "$1" build --release --manifest-path "ports/$package/Cargo.toml" "${options[@]}" \
        --bin "${3:-firmware}"
}

# Runs the library's tests under AddressSanitizer. The flag is unstable, but any toolchain has it.
sanitise() {
    RUSTC_BOOTSTRAP=1 RUSTFLAGS=-Zsanitizer=address cargo test --quiet --locked \
        --manifest-path ports/tests/Cargo.toml --target "$(rustc --print host-tuple)" \
        --target-dir target/sanitised "$@"
}

# check_divisions TARGET OPT_LEVEL
check_divisions() {
    local gnu debian qemu
    names_of "$1"
    FLAGS=-Csymbol-mangling-version=v0 CARGO_PROFILE_RELEASE_OPT_LEVEL=$2 \
        cross "$1" build --release --manifest-path ports/probes/Cargo.toml --bin divisions \
        --features operations
    "$gnu-objdump" -d "$CROSS/$1/release/divisions" | python3 scripts/divisions.py
}

# Puts the solver of the proof on the PATH.
install_z3() {
    local folder=$PWD/target/z3-5.5.0
    if [ ! -x "$folder/bin/z3" ]; then
        python3 -c 'import ensurepip' 2> /dev/null || install_packages python3-venv
        python3 -m venv "$folder"
        "$folder/bin/pip" install --quiet --disable-pip-version-check z3-solver==5.5.0.0
    fi
    PATH=$folder/bin:$PATH
}
