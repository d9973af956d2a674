//! Formatting files in place. A file keeps its encoding, its kind of line end and its permissions.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use emltt_syntax::diagnostic::Diagnostic;
use emltt_syntax::format;

use crate::build::report::Report;
use crate::error::Error;
use crate::options::Options;
use crate::project::decode::{Written, read_written};
use crate::project::lookup::{ModuleFile, find_modules};
use crate::source::Source;

#[derive(Default)]
pub struct Formatted {
    /// The files that were not in the one style, as the user would write them.
    pub changed: Vec<String>,
    /// For the files that were left alone because they do not parse.
    pub errors: Vec<Report>,
}

pub fn format_paths(paths: &[impl AsRef<Path>], writes: bool, options: &Options) -> Result<Formatted, Error> {
    let mut all = Formatted::default();
    for file in find_modules(&paths.iter().map(AsRef::as_ref).collect::<Vec<_>>())? {
        let (shown, written) = (file.shown.to_string_lossy().into_owned(), read(&file, options)?);
        match written
            .fault
            .clone()
            .map_or_else(|| format(&written.text, &options.limits()), |fault| Err::<_, Vec<Diagnostic>>(vec![fault]))
        {
            Err(errors) => all.errors.push(Report::of_source(Source::new(shown, written.text), errors)),
            Ok(text) if text == written.text => {}
            Ok(text) => {
                if writes {
                    replace(&file.path(), &written.saving.encode(&text))
                        .map_err(|cause| Error::Unwritable { path: file.shown.clone(), cause })?;
                }
                all.changed.push(shown);
            }
        }
    }
    Ok(all)
}

fn read(file: &ModuleFile, options: &Options) -> Result<Written, Error> {
    read_written(&file.path(), options.max_file_size).map_err(Error::unreadable(&file.shown))
}

/// A reader sees all of the old file or all of the new. A link stays a link.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = path.canonicalize()?;
    let old = fs::metadata(&path)?;
    if old.permissions().readonly() || !old.is_file() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only, or is not a plain file"));
    }
    let mut new = tempfile::NamedTempFile::new_in(path.parent().unwrap_or(&path))?;
    new.write_all(bytes)?;
    new.as_file().set_permissions(old.permissions())?;
    new.as_file().sync_all()?;
    Ok(new.persist(path).map(drop)?)
}
