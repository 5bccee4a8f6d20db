//! The files that `keygen` and `encaps` write.

use super::*;

#[test]
fn stored_files_still_open_and_are_still_what_keygen_writes() {
    for size in SIZES {
        let (oracle, folder) = (Oracle::new(size), Folder::new());
        let seed = hex::encode(seed());
        assert_eq!(
            folder.prints(&format!("keygen --params {size} --seed {seed} --key k --pub p")),
            ""
        );
        assert_eq!(folder.read("k"), stored(size, "key.pem"));
        assert_eq!(folder.read("p"), stored(size, "pub.pem"));
        assert_eq!(folder.read("k"), pem("PRIVATE KEY", &oracle.seed_form()).as_bytes());
        assert_eq!(folder.read("p"), pem("PUBLIC KEY", &oracle.spki()).as_bytes());

        folder.write("ct", stored(size, "ct.bin"));
        assert_eq!(folder.prints("decaps k ct").as_bytes(), stored(size, "secret.txt"));
        assert_eq!(oracle.secret.as_bytes(), stored(size, "secret.txt"));
    }
}

#[test]
fn keys_and_secrets_are_fresh_and_768_is_the_default() {
    let folder = Folder::new();
    folder.prints("keygen --key k --pub p");
    folder.prints("keygen --key k2 --pub p2");
    assert_ne!(folder.read("k"), folder.read("k2"));
    let sent = folder.prints("encaps p --ct c");
    assert_ne!(folder.prints("encaps p --ct c2"), sent);
    assert_eq!(folder.read("c").len(), 1088);
    assert_eq!(folder.prints("decaps k c"), sent);
    assert_ne!(folder.prints("decaps k2 c"), sent);
    assert_eq!(folder.names(), ["c", "c2", "k", "k2", "p", "p2"]);
}

#[test]
fn only_force_replaces_a_file() {
    let folder = Oracle::new("512").folder();
    let contents = || ["key", "pub", "ct"].map(|name| folder.read(name));
    let before = contents();
    folder.refuses("keygen --key key --pub new", "key: the file already exists; --force");
    folder.refuses("keygen --key new --pub pub", "pub: the file already exists; --force");
    folder.refuses("encaps pub --ct ct", "ct: the file already exists; --force");
    folder.refuses("encaps pub --ct ./pub --force", "the same file");
    folder.refuses("keygen --key key --pub ./key --force", "the same file");
    folder.refuses(
        "keygen --key missing/key --pub pub --force",
        "missing/key: cannot open its folder",
    );
    folder.refuses(
        "keygen --key key --pub missing/pub --force",
        "missing/pub: cannot open its folder",
    );
    folder.refuses("keygen --key new --pub -", "needs the name of a file");
    folder.refuses("keygen --key new/ --pub other", "needs the name of a file");
    assert_eq!(contents(), before);

    folder.prints("keygen --key key --pub pub --force");
    assert_eq!(folder.prints("encaps pub --ct ct --force"), folder.prints("decaps key ct"));
    assert!(contents().iter().zip(&before).all(|(new, old)| new != old));
    assert_eq!(folder.names(), ["ct", "key", "pub"]);
}

#[cfg(unix)]
#[test]
fn a_private_key_has_mode_0600_and_links_are_left_alone() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::new();
    folder.write("old", "readable by all");
    std::fs::set_permissions(folder.path("old"), PermissionsExt::from_mode(0o644)).unwrap();
    for key in ["new", "old"] {
        folder.prints(&format!("keygen --key {key} --pub pub --force"));
        assert_eq!(folder.path(key).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    }
    symlink("nowhere", folder.path("link")).unwrap();
    symlink(".", folder.path("here")).unwrap();
    folder.refuses("keygen --key link --pub other --force", "link or device");
    folder.refuses("keygen --key one --pub here/one", "the same file");
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let folder = Oracle::new("512").folder();
    for args in ["demo", "decaps key ct"] {
        let (_, writer) = std::io::pipe().unwrap();
        let output = folder.command(args).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}
