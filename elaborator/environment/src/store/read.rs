//! From a stored module to a world.
//!
//! Its globals get consecutive ids after all that the session has, so they still come after whatever they mention.

use std::ops::Range;
use std::rc::Rc;

use emltt_kernel::{
    Binder, Branch, Cases, Constructor, Data, Definition, Eliminator, Embedding, Field, GlobalId, GlobalKind, Head,
    Index, Law, Let, Motive, Name, Operation, Pattern, Term, TermKind, Theory,
};
use emltt_syntax::tree::Fixity;
use num_bigint::BigUint;

use super::format::{self, FORMERS, Kind, MODES, Node, PLAIN_HEADS, PRIMITIVES, Reference, Rigid, Tag};
use crate::scope::{Interface, Meaning, NameBinding};
use crate::world::{KnownModule, ModuleId, Place, World};

struct Decoder {
    texts: Vec<Name>,
    /// The ids that the globals of each module have in this world.
    modules: Vec<Range<u32>>,
    terms: Vec<Term>,
}

impl World {
    /// Adds a module from [`World::store`] without checking it again. All that it imports must be here already.
    ///
    /// If the bytes are not such a module, nothing changes.
    pub fn load(&mut self, bytes: &[u8]) -> Option<ModuleId> {
        let stored: format::Module = postcard::from_bytes(bytes).ok()?;
        let (identity, others) = stored.modules.split_first()?;
        // The prelude's globals start with the built-in ones, which are not stored.
        let (next, is_prelude) = (self.signature.next_id().0, self.modules.is_empty());
        let own = if is_prelude { 0 } else { next }..next.checked_add(u32::try_from(stored.globals.len()).ok()?)?;
        let others = others.iter().map(|other| Some(self.modules[self.module(other)?.0].globals.clone()));
        let mut decoder = Decoder {
            texts: stored.texts.into_iter().map(Name::from).collect(),
            modules: [Some(own.clone())].into_iter().chain(others).collect::<Option<_>>()?,
            terms: Vec::with_capacity(stored.terms.len()),
        };
        for node in stored.terms {
            decoder.terms.push(Term::new(decoder.node(node)?));
        }
        let interface = Rc::new(decoder.interface(stored.names, stored.fixities)?);
        let globals: Vec<_> =
            each(stored.globals, |format::Global { name, ty, modes, kind, place, has_failed, attributes }| {
                let modes = each(modes, |mode| tagged(&MODES, mode))?;
                Some((
                    decoder.text(name)?,
                    decoder.term(ty)?,
                    modes,
                    decoder.kind(kind)?,
                    place,
                    has_failed,
                    attributes,
                ))
            })?;

        let (world, identity) = (&mut *self, Name::from(&**identity));
        if !is_prelude {
            world.signature.next_height = stored.height;
        }
        for (name, ty, modes, kind, place, has_failed, attributes) in globals {
            let id = world.signature.add_unchecked(name, ty, modes, kind);
            place.into_iter().for_each(|span| world.place(id, Place { module: identity.clone(), span }));
            world.failed.extend(has_failed.then_some(id));
            attributes.into_iter().for_each(|attribute| world.add_attribute(id, attribute));
        }
        Some(self.add(KnownModule { identity, interface, globals: own, height: stored.height }))
    }
}

fn tagged<T: Copy>(all: &[T], tag: Tag) -> Option<T> {
    all.get(usize::from(tag)).copied()
}

/// Reads every item of a list, or fails.
fn each<S, T, All: FromIterator<T>>(stored: Vec<S>, read: impl FnMut(S) -> Option<T>) -> Option<All> {
    stored.into_iter().map(read).collect()
}

/// Reads what may be absent, or fails.
fn optional<S, T>(stored: Option<S>, read: impl FnOnce(S) -> Option<T>) -> Option<Option<T>> {
    stored.map_or(Some(None), |stored| read(stored).map(Some))
}

impl Decoder {
    fn text(&self, text: format::Text) -> Option<Name> {
        self.texts.get(text as usize).cloned()
    }

    fn term(&self, term: format::Term) -> Option<Term> {
        self.terms.get(term as usize).cloned()
    }

    fn id(&self, Reference { module, offset }: Reference) -> Option<GlobalId> {
        self.modules.get(module as usize)?.clone().nth(offset as usize).map(GlobalId)
    }

    fn interface(
        &self,
        names: Vec<(format::Text, Vec<format::StoredName>)>,
        fixities: Vec<(format::Text, Fixity)>,
    ) -> Option<Interface> {
        let entry = |format::StoredName { meaning, access, is_shared, span }| {
            let meaning = match meaning {
                format::Meaning::Global(global) => Meaning::Global(self.id(global)?),
                format::Meaning::BuiltIn(built_in) => Meaning::BuiltIn(built_in),
                format::Meaning::Failed => Meaning::Failed,
            };
            Some(NameBinding { meaning, access, is_shared, span })
        };
        Some(Interface {
            names: each(names, |(name, entries)| Some((self.text(name)?.into(), each(entries, entry)?)))?,
            fixities: each(fixities, |(operator, fixity)| Some((self.text(operator)?, fixity)))?,
        })
    }

    fn kind(&self, kind: Kind) -> Option<GlobalKind> {
        let id = |global| self.id(global);
        Some(match kind {
            Kind::Axiom => GlobalKind::Axiom,
            Kind::Definition { body, recursive_from, has_late_guard } => {
                let (body, recursive_from) = (self.term(body)?, optional(recursive_from, id)?);
                GlobalKind::Definition(Definition { body, recursive_from, has_late_guard })
            }
            Kind::Data { parameters, constructors, is_record, positive } => {
                GlobalKind::Data(Data { parameters, constructors: each(constructors, id)?, is_record, positive })
            }
            Kind::Constructor { data, tag, field_names, recursive } => {
                let field_names = each(field_names, |name| self.text(name))?;
                GlobalKind::Constructor(Constructor { data: id(data)?, tag, field_names, recursive })
            }
            Kind::Theory { operations, laws } => {
                GlobalKind::Theory(Theory { operations: each(operations, id)?, laws: each(laws, id)? })
            }
            Kind::Operation { theory, index, inputs } => {
                GlobalKind::Operation(Operation { theory: id(theory)?, index, inputs })
            }
            Kind::Law { theory } => GlobalKind::Law(Law { theory: id(theory)? }),
        })
    }

    fn node(&self, node: Node) -> Option<TermKind> {
        let term = |part| self.term(part);
        Some(match node {
            Node::Variable(index) => TermKind::Variable(Index(index)),
            Node::Global(global) => TermKind::Global(self.id(global)?),
            Node::Numeral(digits) => TermKind::Numeral(BigUint::new(digits)),
            Node::Text(text) => TermKind::Text(self.text(text)?),
            Node::Rigid(head, parts) => TermKind::Rigid(self.head(head)?, each(parts, term)?),
            Node::Quantifier(former, binder) => TermKind::Quantifier(tagged(&FORMERS, former)?, self.binder(binder)?),
            Node::Lambda(binder) => TermKind::Lambda(self.binder(binder)?),
            Node::Apply(function, arguments) => {
                let arguments = each(arguments, |(mode, argument)| Some((tagged(&MODES, mode)?, term(argument)?)))?;
                TermKind::Apply(term(function)?, arguments)
            }
            Node::Project { subject, record, index } => {
                TermKind::Project(term(subject)?, Field { record: self.id(record)?, index })
            }
            Node::Let { name, ty, value, motive, is_branch, body } => TermKind::Let(Box::new(Let {
                name: self.text(name)?,
                ty: optional(ty, term)?,
                value: term(value)?,
                motive: optional(motive, term)?,
                is_branch,
                body: term(body)?,
            })),
            Node::Annotated(inner, ty) => TermKind::Annotated(term(inner)?, term(ty)?),
            Node::Match(subject, cases) => TermKind::Match(term(subject)?, Rc::new(self.cases(*cases)?)),
            Node::Primitive(primitive, first, second) => {
                TermKind::Primitive(tagged(&PRIMITIVES, primitive)?, term(first)?, optional(second, term)?)
            }
            Node::Underlying { algebra, written } => TermKind::Underlying { algebra: term(algebra)?, written },
            Node::Eliminate(eliminator, subject, parts) => {
                TermKind::Eliminate(self.eliminator(eliminator)?, term(subject)?, each(parts, term)?)
            }
        })
    }

    fn head(&self, head: Rigid) -> Option<Head> {
        Some(match head {
            Rigid::Plain(tag) => tagged(&PLAIN_HEADS, tag)?,
            Rigid::Level(level) => Head::Level(level),
            Rigid::Constructor(global) => Head::Constructor(self.id(global)?),
            Rigid::Extension(clauses) => Head::Extension(clauses),
        })
    }

    fn binder(&self, format::Binder { name, mode, domain, body }: format::Binder) -> Option<Rc<Binder>> {
        let domain = optional(domain, |domain| self.term(domain))?;
        Some(Rc::new(Binder { name: self.text(name)?, mode: tagged(&MODES, mode)?, domain, body: self.term(body)? }))
    }

    fn cases(&self, cases: format::Cases) -> Option<Cases> {
        let term = |part| self.term(part);
        let family = optional(cases.family, |(family, indices)| Some((term(family)?, indices)))?;
        Some(Cases {
            data: self.id(cases.data)?,
            motive: Motive { family, body: term(cases.motive)? },
            arguments: each(cases.arguments, term)?,
            branches: each(cases.branches, |branch| self.branch(branch))?,
            default: optional(cases.default, term)?,
            is_evidence: cases.is_evidence,
            guards: cases.guards.into(),
        })
    }

    fn branch(&self, format::Branch { pattern, names, body }: format::Branch) -> Option<Branch> {
        let pattern = match pattern {
            format::Pattern::Constructor(tag) => Pattern::Constructor(tag),
            format::Pattern::Numeral(digits) => Pattern::Numeral(BigUint::new(digits)),
        };
        Some(Branch { pattern, names: each(names, |name| self.text(name))?, body: self.term(body)? })
    }

    fn eliminator(&self, eliminator: format::Eliminator) -> Option<Eliminator> {
        use format::Eliminator as Stored;
        Some(match eliminator {
            Stored::Perform { position, operation } => Eliminator::Perform { position, operation: self.id(operation)? },
            Stored::Law { position, law } => Eliminator::Law { position, law: self.id(law)? },
            Stored::Bind { listed, rest } => Eliminator::Bind(Embedding::new(listed, rest)),
            Stored::Unpack { listed, rest } => Eliminator::Unpack(Embedding::new(listed, rest)),
            Stored::Compose => Eliminator::Compose,
            Stored::Induction { members } => Eliminator::Induction { members },
        })
    }
}
