//! What the names of a module mean.
//!
//! Names shadow by rank: the module's own, then its imports', then `Std.*`, then the prelude. So a library that
//! grows breaks no program.

use std::cell::Cell;
use std::rc::Rc;

use emltt_kernel::{GlobalId, Name};
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::axioms::UnclearName;
use crate::elaborate::closest;
use crate::session::World;
use crate::syntax::Fixities;
use crate::syntax::tree::{Fixity, Identifier, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Meaning {
    Global(GlobalId),
    BuiltIn(BuiltIn),
    /// A declaration that has been reported as wrong. Its uses fail without another message.
    Failed,
}

/// The names that stand for syntax of the core language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum BuiltIn {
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

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub meaning: Meaning,
    pub private: bool,
    /// The plain name of a constructor or an operation, which others of its kind may share.
    pub is_shared: bool,
    pub span: Span,
}

type Names = im::GenericHashMap<Name, Vec<Entry>, FxBuildHasher, im::shared_ptr::RcK>;

/// What a module declares. Operators are among its names.
#[derive(Clone, Default)]
pub(crate) struct Interface {
    pub names: Names,
    pub fixities: Vec<(Name, Fixity)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Rank {
    Import,
    Library,
    Prelude,
}

#[derive(Clone)]
pub(crate) struct Import {
    pub interface: Rc<Interface>,
    /// As the import spells it, which tells it from the modules of other packages.
    pub module: Name,
    pub prefix: Name,
    /// Whether its names are visible without the prefix too.
    pub is_open: bool,
    pub rank: Rank,
}

/// A meaning of a name, with the import that it comes through.
#[derive(Clone, Copy)]
pub(crate) struct Candidate<'s> {
    pub meaning: Meaning,
    pub import: Option<&'s Import>,
}

/// Cloning one is cheap, and keeps what the names meant at that point.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub own: Interface,
    /// In order of rank.
    imports: Rc<[Import]>,
    pub fixities: Fixities,
    /// An import failed, so an unknown name may be one of its names.
    pub is_incomplete: bool,
    names_compared: Cell<usize>,
}

impl Entry {
    pub fn global(&self) -> Option<GlobalId> {
        if let Meaning::Global(id) = self.meaning { Some(id) } else { None }
    }
}

impl Interface {
    pub fn globals(&self) -> FxHashSet<GlobalId> {
        self.names.values().flatten().filter_map(Entry::global).collect()
    }
}

impl Import {
    fn entries<'i>(&'i self, name: &'i str) -> impl Iterator<Item = &'i Entry> {
        let qualified = name.strip_prefix(&*self.prefix).and_then(|rest| rest.strip_prefix('.'));
        let spellings = qualified.into_iter().chain(self.is_open.then_some(name));
        spellings.filter_map(|name| self.interface.names.get(name)).flatten()
    }
}

impl Scope {
    pub fn new(mut imports: Vec<Import>, is_incomplete: bool) -> Scope {
        imports.sort_by_key(|import| import.rank);
        let mut fixities = Fixities::default();
        for import in imports.iter().rev().filter(|import| import.is_open) {
            import.interface.fixities.iter().for_each(|(operator, fixity)| fixities.declare(operator.clone(), *fixity));
        }
        Scope {
            own: Interface::default(),
            imports: imports.into(),
            fixities,
            is_incomplete,
            names_compared: Cell::new(0),
        }
    }

    /// Every meaning of the name, the hidden ones too, best rank first.
    pub fn all_meanings<'s>(&'s self, name: &'s str) -> impl Iterator<Item = Candidate<'s>> {
        let own = self
            .own
            .names
            .get(name)
            .into_iter()
            .flatten()
            .map(|entry| Candidate { meaning: entry.meaning, import: None });
        own.chain(self.imports.iter().flat_map(move |import| {
            let public = import.entries(name).filter(|entry| !entry.private);
            public.map(move |entry| Candidate { meaning: entry.meaning, import: Some(import) })
        }))
    }

    /// The distinct meanings of the name that have the best rank.
    pub fn meanings<'s>(&'s self, name: &'s str) -> Vec<Candidate<'s>> {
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

    pub fn only_meaning(&self, name: &str) -> Result<Meaning, UnclearName> {
        match self.meanings(name)[..] {
            [] => Err(UnclearName::Unknown { closest: closest(name, self.visible_names()) }),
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
        let mut scope = Scope::new(
            self.imports.iter().chain(other.imports.iter().filter(is_new)).cloned().collect(),
            self.is_incomplete,
        );
        scope.fixities = self.fixities.over(&scope.fixities);
        Scope { own: self.own.clone(), ..scope }
    }

    /// Frees the names of a declaration that is about to be made, along with those of the members of what had them.
    pub fn forget(&mut self, world: &World, names: &[Identifier]) {
        let is_member = |name: &Name| {
            names.iter().any(|other| other.text.strip_suffix(&**name).is_some_and(|owner| owner.ends_with('.')))
        };
        let mut owners = FxHashSet::default();
        for name in names.iter().map(|name| &name.text) {
            let entries = self.own.names.remove(name).unwrap_or_default().into_iter();
            let (kept, gone): (Vec<Entry>, Vec<Entry>) = entries.partition(|entry| entry.is_shared && is_member(name));
            owners.extend(gone.iter().filter_map(Entry::global));
            self.own.names.insert(name.clone(), kept);
        }
        self.retain(|entry| {
            entry.global().and_then(|id| world.owner_of(id)).is_none_or(|owner| !owners.contains(&owner))
        });
    }

    pub fn retain(&mut self, is_kept: impl Fn(&Entry) -> bool) {
        let remaining = self.own.names.iter().map(|(name, entries)| {
            (name.clone(), entries.iter().filter(|entry| is_kept(entry)).cloned().collect::<Vec<_>>())
        });
        self.own.names = remaining.filter(|(_, entries)| !entries.is_empty()).collect();
    }

    pub fn has_import(&self, module: &str) -> bool {
        self.imports.iter().any(|import| *import.module == *module)
    }

    /// The module that has this name but keeps it private.
    pub fn private_owner(&self, name: &str) -> Option<&Name> {
        self.imports
            .iter()
            .find(|import| import.rank != Rank::Prelude && import.entries(name).any(|entry| entry.private))
            .map(|import| &import.module)
    }

    /// A global of the prelude, whatever hides its name.
    pub fn prelude(&self, name: &str) -> Option<GlobalId> {
        let prelude = self.imports.last().filter(|import| import.rank == Rank::Prelude);
        match prelude.map_or(&self.own, |import| &import.interface).names.get(name)?.first()?.meaning {
            Meaning::Global(id) => Some(id),
            _ => None,
        }
    }

    /// The ways to write a name that is declared as `name`, plainest first.
    pub fn spellings<'s>(&'s self, name: &'s str) -> impl Iterator<Item = String> {
        [name.to_owned()].into_iter().chain(self.imports.iter().map(move |import| format!("{}.{name}", import.prefix)))
    }

    /// Every name that can be used, in no order.
    pub fn visible_names(&self) -> impl Iterator<Item = String> {
        let imported = self.imports.iter().flat_map(|import| {
            let public =
                import.interface.names.iter().filter(|(_, entries)| entries.iter().any(|entry| !entry.private));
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

    /// The earlier declaration in this module that a new name would repeat.
    pub fn clash(&self, name: &str, is_shared: bool) -> Option<Span> {
        self.own.names.get(name)?.iter().find(|entry| !(is_shared && entry.is_shared)).map(|entry| entry.span)
    }

    pub fn declare(&mut self, name: Name, entry: Entry) {
        self.own.names.entry(name).or_default().push(entry);
    }
}
