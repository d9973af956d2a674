//! Names with dots in them.

use std::borrow::Borrow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use emltt_kernel::Name;

/// A name such as `List.map`, as its parts. It is compared by those, so a table of paths can be asked for any slice.
#[derive(Clone, Debug)]
pub struct Path {
    text: Name,
    /// Most names have one part, which is then the text.
    parts: Option<Rc<[Name]>>,
}

impl Path {
    pub fn of_parts(parts: &[Name]) -> Path {
        match parts {
            [only] => Path { text: only.clone(), parts: None },
            _ => Path { text: parts.join(".").into(), parts: Some(parts.into()) },
        }
    }

    /// There is at least one.
    pub fn parts(&self) -> &[Name] {
        self.parts.as_deref().unwrap_or(std::slice::from_ref(&self.text))
    }

    /// The parts with dots between them.
    pub fn text(&self) -> &Name {
        &self.text
    }

    /// The name, unless it has several parts.
    pub fn plain(&self) -> Option<&Name> {
        self.parts.is_none().then_some(&self.text)
    }

    pub fn joined(&self, inner: &Path) -> Path {
        Path::of_parts(&[self.parts(), inner.parts()].concat())
    }
}

impl From<Name> for Path {
    fn from(text: Name) -> Path {
        Path { parts: text.contains('.').then(|| text.split('.').map(Name::from).collect()), text }
    }
}

impl From<&str> for Path {
    fn from(text: &str) -> Path {
        Name::from(text).into()
    }
}

impl Borrow<[Name]> for Path {
    fn borrow(&self) -> &[Name] {
        self.parts()
    }
}

impl PartialEq for Path {
    fn eq(&self, other: &Path) -> bool {
        self.parts() == other.parts()
    }
}

impl Eq for Path {}

impl Hash for Path {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts().hash(state);
    }
}

impl fmt::Display for Path {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
