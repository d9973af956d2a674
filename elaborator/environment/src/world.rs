//! The modules checked so far, and the kernel's table of their declarations.

use std::ops::Range;
use std::rc::Rc;

use emltt_kernel::{GlobalId, GlobalKind, Name, Signature, builtin};
use emltt_syntax::Path;
use emltt_syntax::limits::Limits;
use emltt_syntax::tree::{self, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::attribute::Attribute;
use crate::library::Library;
use crate::prelude::Prelude;
use crate::scope::{BuiltIn, Import, Interface, Meaning, NameBinding, Rank, Scope};

/// The prelude's name, and its identity.
pub const PRELUDE_NAME: &str = "Prelude";

pub const PRELUDE: ModuleId = ModuleId(0);

/// A module of one [`World`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleId(pub usize);

/// A module that has been checked, here or elsewhere.
pub struct KnownModule {
    pub identity: Name,
    pub interface: Rc<Interface>,
    /// The ids of its globals. The prelude's include the built-in ones.
    pub globals: Range<u32>,
    /// The height of its first global. It depends on its imports alone, so inference goes alike in every session.
    pub height: u32,
}

/// Where a global was declared.
pub struct Place {
    /// The identity of its module.
    pub module: Name,
    pub span: Span,
}

/// The imports of a module.
#[derive(Clone, Copy, Default)]
pub struct Imports<'i> {
    pub written: &'i [tree::Import],
    /// The module for each, unless that import has been reported as failed.
    pub found: &'i [Option<ModuleId>],
}

/// All that is known of the globals.
///
/// Two packages may each have a module of one name, so the caller gives each module an **identity**: any text that
/// is its alone, and is the same in every session. Labels and stored modules refer to modules by it.
#[derive(Default)]
pub struct World {
    pub signature: Signature,
    pub places: FxHashMap<GlobalId, Place>,
    /// The axioms that stand in for declarations whose bodies were refused.
    pub failed: FxHashSet<GlobalId>,
    /// The globals whose names have been given to others, at a prompt.
    pub replaced: FxHashSet<GlobalId>,
    pub attributes: FxHashMap<GlobalId, Vec<Attribute>>,
    pub library: Library,
    pub prelude: Prelude,
    /// In the order of their globals.
    pub modules: Vec<KnownModule>,
    identities: FxHashMap<Name, ModuleId>,
}

impl World {
    pub fn add_attribute(&mut self, id: GlobalId, attribute: Attribute) {
        if attribute == Attribute::Auto {
            self.library.add(&self.signature, id);
        }
        self.attributes.entry(id).or_default().push(attribute);
    }

    /// The theorems marked `@[auto]` that may apply where these globals occur, in an order that ids play no part in.
    pub fn theorems_about(&self, globals: &FxHashSet<GlobalId>) -> Vec<GlobalId> {
        let mut theorems: Vec<GlobalId> = self.library.about(globals).into_iter().collect();
        theorems.sort_by_key(|id| self.places.get(id).map(|place| (&place.module, place.span)));
        theorems
    }

    /// Whether a module that has been checked has this global, and does not export it under this name.
    pub fn is_private(&self, name: &Path, id: GlobalId) -> bool {
        self.modules
            .iter()
            .find(|module| module.globals.contains(&id.0))
            .is_some_and(|module| !module.interface.exports(name, id))
    }

    /// A global's full name within its module.
    pub fn name(&self, id: GlobalId) -> &str {
        self.signature.get(id).map_or("_", |global| &global.name)
    }

    /// The type of a constructor, or the theory of an operation or a law.
    pub fn owner_of(&self, id: GlobalId) -> Option<GlobalId> {
        match self.signature.kind(id)? {
            GlobalKind::Constructor(constructor) => Some(constructor.data),
            GlobalKind::Operation(operation) => Some(operation.theory),
            GlobalKind::Law(law) => Some(law.theory),
            _ => None,
        }
    }

    /// The name of a constructor, an operation or a law, without its owner's.
    pub fn member_name(&self, id: GlobalId) -> &str {
        let name = self.name(id);
        self.owner_of(id).and_then(|owner| name.strip_prefix(self.name(owner))?.strip_prefix('.')).unwrap_or(name)
    }

    pub fn stored_prelude(&self) -> Option<Vec<u8>> {
        self.store(PRELUDE)
    }

    /// Applies to the modules that are checked from now on.
    pub fn set_limits(&mut self, limits: &Limits) {
        self.signature.limits = limits.of_kernel();
    }

    pub fn module(&self, identity: &str) -> Option<ModuleId> {
        self.identities.get(identity).copied()
    }

    /// Gets ready for a module with these imports.
    pub fn enter(&mut self, imports: Imports<'_>) -> Scope {
        let imported = imports.found.iter().flatten().chain([&PRELUDE]).map(|id| &self.modules[id.0]);
        let tops = imported.map(|module| module.height.saturating_add(module.globals.len() as u32));
        self.signature.next_height = tops.max().unwrap_or(0);
        self.scope(imports)
    }

    /// What a module with these imports sees before its first declaration.
    pub fn scope(&self, imports: Imports<'_>) -> Scope {
        let import = |ModuleId(index): ModuleId, module: Name, alias: Option<Name>, rank: Rank| {
            let interface = self.modules[index].interface.clone();
            Import {
                interface,
                is_open: alias.is_none(),
                prefix: Path::from(alias.unwrap_or(module.clone())),
                module,
                rank,
            }
        };
        let written = imports.written.iter().zip(imports.found).filter_map(|(written, id)| {
            let rank = if written.module.text.starts_with("Std.") { Rank::Library } else { Rank::Import };
            let alias = written.alias.as_ref().map(|alias| alias.text.clone());
            Some(import((*id)?, written.module.text.clone(), alias, rank))
        });
        let all = written.chain([import(PRELUDE, PRELUDE_NAME.into(), None, Rank::Prelude)]).collect();
        let mut scope = Scope::new(all);
        scope.is_incomplete = imports.found.contains(&None);
        scope
    }

    pub fn add(&mut self, module: KnownModule) -> ModuleId {
        let id = ModuleId(self.modules.len());
        self.identities.insert(module.identity.clone(), id);
        self.modules.push(module);
        id
    }

    /// The module that declares a global.
    pub fn owner(&self, GlobalId(id): GlobalId) -> Option<ModuleId> {
        let index = self.modules.partition_point(|module| module.globals.end <= id);
        self.modules.get(index)?.globals.contains(&id).then_some(ModuleId(index))
    }

    /// The names that the prelude has before its first line.
    pub fn built_in_scope(&self) -> Scope {
        let mut scope = Scope::default();
        let mut declare = |name: &str, meaning: Meaning| {
            scope.declare(name.into(), NameBinding::public(meaning, Span::default()));
        };
        BuiltIn::NAMES.into_iter().for_each(|(name, built_in)| declare(name, Meaning::BuiltIn(built_in)));
        for id in (0..builtin::COUNT).map(GlobalId).filter(|id| !builtin::HIDDEN.contains(id) && *id != builtin::PAIR) {
            declare(self.name(id), Meaning::Global(id));
            if self.member_name(id) != self.name(id) && id != builtin::UNIT {
                declare(self.member_name(id), Meaning::Global(id));
            }
        }
        scope
    }

    /// Records where a global was declared.
    pub fn place(&mut self, id: GlobalId, place: Place) {
        if self.modules.is_empty()
            && let Some(global) = self.signature.get(id)
        {
            self.prelude.note(&global.name, id);
        }
        self.places.insert(id, place);
    }
}
