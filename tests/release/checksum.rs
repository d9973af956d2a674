//! The frozen files are as they were.

use super::*;

fn checksum(folder: &Path) -> String {
    let mut hasher = blake3::Hasher::new();
    for file in files(folder) {
        hasher.update(blake3::hash(file.as_bytes()).as_bytes());
        hasher.update(blake3::hash(&fs::read(folder.join(file)).unwrap()).as_bytes());
    }
    hasher.finalize().to_string()
}

#[test]
fn no_frozen_file_is_edited_added_or_removed() {
    for release in &RELEASES {
        assert_eq!(checksum(&release.path("")), release.checksum, "{} is frozen: undo the change", release.commit);
    }
}

#[test]
fn each_folder_is_a_release() {
    let folders = fs::read_dir(FOLDER).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    for folder in folders {
        assert!(RELEASES.iter().any(|release| folder.ends_with(release.commit)), "{folder:?} is not in `RELEASES`");
    }
}
