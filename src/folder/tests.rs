use super::*;

fn locked(path: &Path) -> Result<Folder> {
    Folder::lock(path, |name| name.ends_with(".result"), Spelling::PYTHON)
}

/// Shares the open file as a forked process does.
#[cfg(unix)]
fn inherited_file(folder: &Folder) -> File {
    match &folder.lock {
        Lock::Held { file, .. } => file.try_clone().unwrap(),
        Lock::Unavailable(error) => panic!("the temporary folder cannot be locked: {error}"),
    }
}

#[test]
#[cfg(unix)]
fn a_forked_process_does_not_keep_the_lock() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = locked(temporary.path()).unwrap();
    let _in_child = inherited_file(&folder);
    assert!(locked(temporary.path()).is_err());
    drop(folder);
    assert!(locked(temporary.path()).is_ok());
}

#[test]
#[cfg(unix)]
fn a_forked_process_does_not_release_the_lock() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = locked(temporary.path()).unwrap();
    let another_process = std::process::id() + 1;
    drop(Lock::Held { file: inherited_file(&folder), owner: another_process });
    assert!(locked(temporary.path()).is_err());
}

#[test]
fn only_the_files_that_it_is_told_of_are_in_the_way() {
    let temporary = tempfile::tempdir().unwrap();
    let path = temporary.path();
    fs::write(path.join("curve.csv"), "the user's").unwrap();
    let folder = locked(path).unwrap();
    folder.make_room("other results", IfOccupied::Refuse).unwrap();

    folder.write_text("old.result", "ours").unwrap();
    let refusal = folder.make_room("other results", IfOccupied::Refuse).unwrap_err().to_string();
    assert!(refusal.contains("(old.result)") && refusal.contains("force=True"), "{refusal}");

    folder.make_room("other results", IfOccupied::MoveAside).unwrap();
    assert_eq!(fs::read_to_string(path.join("previous-1/old.result")).unwrap(), "ours");
    assert_eq!(fs::read_to_string(path.join("curve.csv")).unwrap(), "the user's");
}
