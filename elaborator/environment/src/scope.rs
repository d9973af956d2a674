//! What the names of a module mean.
//!
//! Names shadow by rank: the module's own, then its imports', then `Std.*`, then the prelude. So a library that
//! grows breaks no program.

use std::cell::Cell;
use std::rc::Rc;

use emltt_kernel::{GlobalId, Name};
use emltt_syntax::tree::{Fixity, Identifier, Span};
use emltt_syntax::{Fixities, Path, closest};
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Global(GlobalId),
    BuiltIn(BuiltIn),
    /// A declaration that has been reported as wrong. Its uses fail without another message.
    Failed,
}

/// The names that stand for syntax of the core language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BuiltIn {
    Type,
    Free,
    Underlying,
    Comp,
    Row,
    Level,
    LevelSuccessor,
    LevelMaximum,
    Rest,
}

impl BuiltIn {
    pub const NAMES: [(&str, BuiltIn); 9] = [
        ("Type", BuiltIn::Type),
        ("F", BuiltIn::Free),
        ("U", BuiltIn::Underlying),
        ("Comp", BuiltIn::Comp),
        ("Row", BuiltIn::Row),
        ("Level", BuiltIn::Level),
        ("lsuc", BuiltIn::LevelSuccessor),
        ("lmax", BuiltIn::LevelMaximum),
        ("Rest", BuiltIn::Rest),
    ];
}

/// Whether other modules can use a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    Public,
    Private,
}

/// One meaning of a name, and where it got that.
#[derive(Clone, Debug)]
pub struct NameBinding {
    pub meaning: Meaning,
    pub access: Access,
    /// The plain name of a constructor or an operation, which others of its kind may share.
    pub is_shared: bool,
    pub span: Span,
}

type Names = im::GenericHashMap<Path, Vec<NameBinding>, FxBuildHasher, im::shared_ptr::RcK>;

/// What a module declares. Operators are among its names.
#[derive(Clone, Default)]
pub struct Interface {
    pub names: Names,
    pub fixities: Vec<(Name, Fixity)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Import,
    Library,
    Prelude,
}

#[derive(Clone)]
pub struct Import {
    pub interface: Rc<Interface>,
    /// As the import spells it, which tells it from the modules of other packages.
    pub module: Name,
    pub prefix: Path,
    /// Whether its names are visible without the prefix too.
    pub is_open: bool,
    pub rank: Rank,
}

/// A meaning of a name, with the import that it comes through.
#[derive(Clone, Copy)]
pub struct Candidate<'s> {
    pub meaning: Meaning,
    pub import: Option<&'s Import>,
}

/// Cloning one is cheap, and keeps what the names meant at that point.
#[derive(Clone, Default)]
pub struct Scope {
    pub own: Interface,
    /// In order of rank.
    imports: Rc<[Import]>,
    pub fixities: Fixities,
    /// An import failed, so an unknown name may be one of its names.
    pub is_incomplete: bool,
    names_compared: Cell<usize>,
}

impl NameBinding {
    pub fn public(meaning: Meaning, span: Span) -> NameBinding {
        NameBinding { meaning, access: Access::Public, is_shared: false, span }
    }

    fn is_public(&self) -> bool {
        self.access == Access::Public
    }

    pub fn global(&self) -> Option<GlobalId> {
        if let Meaning::Global(id) = self.meaning { Some(id) } else { None }
    }
}

impl Interface {
    pub fn exports(&self, name: &Path, id: GlobalId) -> bool {
        self.names.get(name).into_iter().flatten().any(|binding| binding.global() == Some(id) && binding.is_public())
    }

    pub fn globals(&self) -> FxHashSet<GlobalId> {
        self.names.values().flatten().filter_map(NameBinding::global).collect()
    }
}

impl Import {
    fn entries<'i>(&'i self, name: &'i [Name]) -> impl Iterator<Item = &'i NameBinding> {
        let qualified = name.strip_prefix(self.prefix.parts());
        let spellings = qualified.into_iter().chain(self.is_open.then_some(name));
        spellings.filter_map(|name| self.interface.names.get(name)).flatten()
    }
}

impl Scope {
    pub fn new(mut imports: Vec<Import>) -> Scope {
        imports.sort_by_key(|import| import.rank);
        let mut fixities = Fixities::default();
        for import in imports.iter().rev().filter(|import| import.is_open) {
            import.interface.fixities.iter().for_each(|(operator, fixity)| fixities.declare(operator.clone(), *fixity));
        }
        Scope {
            own: Interface::default(),
            imports: imports.into(),
            fixities,
            is_incomplete: false,
            names_compared: Cell::new(0),
        }
    }

    /// Every meaning of the name, the hidden ones too, best rank first.
    pub fn all_meanings<'s>(&'s self, name: &'s [Name]) -> impl Iterator<Item = Candidate<'s>> {
        let own = self
            .own
            .names
            .get(name)
            .into_iter()
            .flatten()
            .map(|entry| Candidate { meaning: entry.meaning, import: None });
        own.chain(self.imports.iter().flat_map(move |import| {
            let public = import.entries(name).filter(|entry| entry.is_public());
            public.map(move |entry| Candidate { meaning: entry.meaning, import: Some(import) })
        }))
    }

    /// The distinct meanings of the name that have the best rank.
    pub fn meanings<'s>(&'s self, name: &'s [Name]) -> Vec<Candidate<'s>> {
        let rank = |candidate: &Candidate<'_>| candidate.import.map(|import| import.rank);
        let mut found: Vec<Candidate<'s>> = Vec::new();
        for candidate in self.all_meanings(name) {
            if found.first().is_some_and(|best| rank(best) != rank(&candidate)) {
                break;
            } else if found.iter().all(|known| known.meaning != candidate.meaning) {
                found.push(candidate);
            }
        }
        found
    }

    /// The starts of a name that mean something, longest first, each with the number of its parts. What is left over
    /// may be fields.
    pub fn readings<'s>(&'s self, name: &'s Path) -> impl Iterator<Item = (usize, Vec<Candidate<'s>>)> {
        let all = (1..=name.parts().len()).rev().map(|count| (count, self.meanings(&name.parts()[..count])));
        all.filter(|(_, candidates)| !candidates.is_empty())
    }

    pub fn only_meaning(&self, name: &Path) -> Result<Meaning, UnclearName> {
        match self.meanings(name.parts())[..] {
            [] => Err(UnclearName::Unknown { closest: closest(name.text(), self.visible_names()) }),
            [only] => Ok(only.meaning),
            _ => Err(UnclearName::Ambiguous),
        }
    }

    /// The same own names, with the imports of both.
    pub fn with_imports_of(&self, other: &Scope) -> Scope {
        let is_new = |import: &&Import| {
            !self
                .imports
                .iter()
                .any(|known| Rc::ptr_eq(&known.interface, &import.interface) && known.prefix == import.prefix)
        };
        let mut scope = Scope::new(self.imports.iter().chain(other.imports.iter().filter(is_new)).cloned().collect());
        scope.fixities = self.fixities.over(&scope.fixities);
        Scope { own: self.own.clone(), is_incomplete: self.is_incomplete, ..scope }
    }

    /// Frees the names of a declaration that is about to be made, along with those of the members of what had them.
    pub fn forget(&mut self, names: &[Identifier], owner_of: impl Fn(GlobalId) -> Option<GlobalId>) {
        let names: Vec<Path> = names.iter().map(Identifier::path).collect();
        let is_member = |name: &Path| names.iter().any(|other| other != name && other.parts().ends_with(name.parts()));
        let mut owners = FxHashSet::default();
        for name in &names {
            let entries = self.own.names.remove(name).unwrap_or_default().into_iter();
            let (kept, gone): (Vec<NameBinding>, Vec<_>) =
                entries.partition(|entry| entry.is_shared && is_member(name));
            owners.extend(gone.iter().filter_map(NameBinding::global));
            self.own.names.insert(name.clone(), kept);
        }
        self.retain(|entry| entry.global().and_then(&owner_of).is_none_or(|owner| !owners.contains(&owner)));
    }

    pub fn retain(&mut self, is_kept: impl Fn(&NameBinding) -> bool) {
        let remaining = self.own.names.iter().map(|(name, entries)| {
            (name.clone(), entries.iter().filter(|entry| is_kept(entry)).cloned().collect::<Vec<_>>())
        });
        self.own.names = remaining.filter(|(_, entries)| !entries.is_empty()).collect();
    }

    /// Whether the global is this module's own, or a public one of an import. `name` is what its module calls it.
    pub fn can_use(&self, name: &Path, id: GlobalId) -> bool {
        let is_own = self.own.names.get(name).into_iter().flatten().any(|binding| binding.global() == Some(id));
        is_own || self.imports.iter().any(|import| import.interface.exports(name, id))
    }

    pub fn has_import(&self, module: &str) -> bool {
        self.imports.iter().any(|import| *import.module == *module)
    }

    /// The module that has this name but keeps it private.
    pub fn private_owner(&self, name: &[Name]) -> Option<&Name> {
        self.imports
            .iter()
            .find(|import| import.rank != Rank::Prelude && import.entries(name).any(|entry| !entry.is_public()))
            .map(|import| &import.module)
    }

    /// The ways to write a name that is declared as `name`, plainest first.
    pub fn spellings<'s>(&'s self, name: &'s str) -> impl Iterator<Item = String> {
        [name.to_owned()].into_iter().chain(self.imports.iter().map(move |import| format!("{}.{name}", import.prefix)))
    }

    /// Every name that can be used, in no order.
    pub fn visible_names(&self) -> impl Iterator<Item = String> {
        let imported = self.imports.iter().flat_map(|import| {
            let public =
                import.interface.names.iter().filter(|(_, entries)| entries.iter().any(NameBinding::is_public));
            public.flat_map(|(name, _)| {
                import.is_open.then(|| name.to_string()).into_iter().chain([format!("{}.{name}", import.prefix)])
            })
        });
        self.own.names.keys().map(|name| name.to_string()).chain(imported)
    }

    /// The name in scope, or among `locals`, that is nearest to an unknown one. A search visits every name, so a module
    /// with very many mistakes gets suggestions only for the first.
    pub fn suggestion(&self, name: &str, locals: impl Iterator<Item = String>) -> Option<String> {
        const MOST_NAMES_COMPARED: usize = 2_000_000;
        let count = |_: &String| self.names_compared.set(self.names_compared.get() + 1);
        let names = locals.chain(self.visible_names()).inspect(count);
        (self.names_compared.get() < MOST_NAMES_COMPARED).then(|| closest(name, names))?
    }

    /// The operators that can be used, with their fixities.
    pub fn operators(&self) -> impl Iterator<Item = &(Name, Fixity)> {
        let imported =
            self.imports.iter().filter(|import| import.is_open).flat_map(|import| &import.interface.fixities);
        self.own.fixities.iter().chain(imported)
    }

    /// The earlier declaration in this module that a new binding of the name would repeat.
    pub fn clash(&self, name: &Path, new: &NameBinding) -> Option<Span> {
        self.own.names.get(name)?.iter().find(|entry| !(new.is_shared && entry.is_shared)).map(|entry| entry.span)
    }

    pub fn declare(&mut self, name: Path, entry: NameBinding) {
        self.own.names.entry(name).or_default().push(entry);
    }
}

/// Why a name does not pick out one declaration.
#[derive(Debug)]
pub enum UnclearName {
    Unknown { closest: Option<String> },
    Ambiguous,
}
