//! The table of checked declarations.

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::semantics::environment::Environment;
use crate::semantics::machine::Limits;
use crate::semantics::value::{Node, Value};
use crate::syntax::term::{Binder, GlobalId, Mode, Name, Term};

pub struct Signature {
    globals: Vec<Global>,
    pub limits: Limits,
    /// While another thread holds this true, all checking stops as if at a limit.
    pub interrupt: Arc<AtomicBool>,
    /// The height of the next global. It should exceed that of all which the global may mention.
    pub next_height: u32,
    /// The binder of `A -> B`, in an environment that holds `B`.
    pub(crate) constant_binder: Rc<Binder>,
}

pub struct Global {
    pub name: Name,
    /// Closed, except for a constructor, an operation or a law: see those.
    pub ty: Term,
    /// The arguments that an application collects before it can unfold.
    pub modes: Box<[Mode]>,
    pub kind: GlobalKind,
    /// Of two definitions, conversion unfolds the higher first. Ids would depend on the order of loading modules.
    pub(crate) height: u32,
    /// The global with no arguments, shared so that a constant is evaluated once.
    pub(crate) value: Value,
    /// The same as a term, which read-back shares.
    pub(crate) term: Term,
    pub(crate) type_value: std::cell::OnceCell<Value>,
}

#[non_exhaustive]
pub enum GlobalKind {
    /// An assumption. A definition or a data type is one until its body has been accepted.
    Axiom,
    /// A type or an equality that the kernel provides.
    Primitive,
    Definition(Definition),
    Data(Data),
    Constructor(Constructor),
    Theory(Theory),
    Operation(Operation),
    Law(Law),
}

pub struct Definition {
    pub body: Term,
    /// The first definition of the block, if the body mentions any of them.
    pub recursive_from: Option<GlobalId>,
    /// Whether some guarding match is not at the head of the body.
    pub has_late_guard: bool,
}

pub struct Data {
    pub parameters: u32,
    pub constructors: Box<[GlobalId]>,
    /// A record has one constructor, projections and η.
    pub is_record: bool,
    /// Which parameters occur only strictly positively, so that other data may nest through them.
    pub positive: Box<[bool]>,
}

/// Its type, `(fields) -> D parameters indices`, is under the parameters of `D`.
pub struct Constructor {
    pub data: GlobalId,
    pub tag: u32,
    pub field_names: Box<[Name]>,
    /// Which fields mention the data type or another of its block.
    pub recursive: Box<[bool]>,
}

pub struct Theory {
    pub operations: Box<[GlobalId]>,
    pub laws: Box<[GlobalId]>,
}

/// Its type, `(inputs) -> Output`, is under the theory's parameters.
pub struct Operation {
    pub theory: GlobalId,
    pub index: u32,
    pub inputs: u32,
}

/// Its type, `(variables) -> lhs = rhs`, is under a carrier, the theory's parameters and a clause for each
/// operation. Evaluating it is therefore the paper's translation of effect terms into an algebra.
pub struct Law {
    pub theory: GlobalId,
}

impl Signature {
    pub(crate) fn empty() -> Signature {
        let constant_binder = Binder { name: "_".into(), mode: Mode::Explicit, domain: None, body: Term::variable(1) };
        Signature {
            globals: Vec::new(),
            limits: Limits::default(),
            interrupt: Arc::default(),
            next_height: 0,
            constant_binder: Rc::new(constant_binder),
        }
    }

    pub(crate) fn push(&mut self, name: Name, ty: Term, modes: Box<[Mode]>, kind: GlobalKind) -> GlobalId {
        let id = self.next_id();
        let value = Value::new(Node::Call(id, Environment::default()));
        let height = self.next_height;
        self.next_height = height.saturating_add(1);
        self.globals.push(Global {
            name,
            ty,
            modes,
            kind,
            height,
            value,
            term: Term::global(id),
            type_value: Default::default(),
        });
        id
    }

    /// Removes the declarations from `first` on, unless that would cut a block in two.
    pub fn retract(&mut self, first: GlobalId) {
        let is_cut = |global: &Global| match &global.kind {
            GlobalKind::Definition(definition) => definition.body.mentions_from(first),
            GlobalKind::Data(data) => data.constructors.iter().any(|id| *id >= first),
            GlobalKind::Theory(theory) => theory.operations.iter().chain(&theory.laws).any(|id| *id >= first),
            _ => false,
        };
        if first.0 >= crate::builtin::COUNT && !self.globals.iter().take(first.0 as usize).any(is_cut) {
            while self.next_id() > first && self.globals.pop().is_some() {}
        }
    }

    pub(crate) fn get_mut(&mut self, id: GlobalId) -> Option<&mut Global> {
        self.globals.get_mut(id.0 as usize)
    }

    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.load(Ordering::Relaxed)
    }

    /// The id that the next declaration will have.
    pub fn next_id(&self) -> GlobalId {
        GlobalId(self.globals.len() as u32)
    }

    #[inline]
    pub fn get(&self, id: GlobalId) -> Option<&Global> {
        self.globals.get(id.0 as usize)
    }

    #[inline]
    pub fn kind(&self, id: GlobalId) -> Option<&GlobalKind> {
        self.get(id).map(|global| &global.kind)
    }

    #[inline]
    pub fn definition(&self, id: GlobalId) -> Option<&Definition> {
        if let GlobalKind::Definition(definition) = self.kind(id)? { Some(definition) } else { None }
    }

    #[inline]
    pub fn data(&self, id: GlobalId) -> Option<&Data> {
        if let GlobalKind::Data(data) = self.kind(id)? { Some(data) } else { None }
    }

    #[inline]
    pub fn constructor(&self, id: GlobalId) -> Option<&Constructor> {
        if let GlobalKind::Constructor(constructor) = self.kind(id)? { Some(constructor) } else { None }
    }

    pub fn theory(&self, id: GlobalId) -> Option<&Theory> {
        if let GlobalKind::Theory(theory) = self.kind(id)? { Some(theory) } else { None }
    }

    pub fn operation(&self, id: GlobalId) -> Option<&Operation> {
        if let GlobalKind::Operation(operation) = self.kind(id)? { Some(operation) } else { None }
    }

    pub fn law(&self, id: GlobalId) -> Option<&Law> {
        if let GlobalKind::Law(law) = self.kind(id)? { Some(law) } else { None }
    }

    /// The constructor of `data`, if it is a record.
    #[inline]
    pub fn record_constructor(&self, data: GlobalId) -> Option<&Constructor> {
        let data = self.data(data).filter(|data| data.is_record)?;
        self.constructor(*data.constructors.first()?)
    }
}

impl Drop for Signature {
    /// Later globals hold values that hold earlier ones. Freeing them first keeps each destructor shallow.
    fn drop(&mut self) {
        while self.globals.pop().is_some() {}
    }
}
