//! Values in messages: as the user wrote them, with what has been found since filled in.

use std::rc::Rc;

use emltt_environment::prelude::{Known, OPERATORS};
use emltt_environment::scope::Meaning;
use emltt_kernel::{Environment, GlobalId, GlobalKind, Head, Machine, MetaId, Name, Node, Quoter, Term, Value};
use emltt_meta::context::Context;
use emltt_meta::metavariable::{Origin, resolved};
use emltt_meta::normal::read_for_display;
use emltt_meta::print::{Detail, Naming, Printed, Printer};
use emltt_meta::terms::omitted;
use emltt_syntax::Path;
use emltt_syntax::tree::Fixity;
use rustc_hash::FxHashSet;

use crate::messages::Messages;

/// A message shows only the start of a huge value, so it reads no more than this.
const MOST_NODES: u32 = 4_000;
const MOST_VARIABLES: usize = 40;

/// Reads values for display. A variable from outside the context is put before it.
struct Display<'c> {
    context: &'c Context,
    names: &'c [(Name, bool)],
    /// `let`s from this slot on are written out.
    lets_end: u32,
    strangers: Vec<Value>,
    nodes: u32,
}

impl Quoter for Display<'_> {
    fn quote_in(&mut self, machine: &Machine<'_>, scope: &Environment, value: &Value) -> Term {
        self.nodes += 1;
        let named =
            self.context.let_slot(scope, value).filter(|slot| *slot < self.lets_end && self.names[*slot as usize].1);
        if let Some(slot) = named {
            return Term::variable(scope.len() - slot - 1);
        } else if self.nodes > MOST_NODES {
            return omitted();
        }
        let value = resolved(machine, value);
        match value.node() {
            Node::Variable(variable) => match machine.step(&value) {
                Some(found) => machine.deeper(|| self.quote_in(machine, scope, &found)),
                None if scope.at(variable.position).is_some_and(|bound| bound.same(&value)) => {
                    machine.quote_layer(self, scope, &value)
                }
                None => {
                    let known = self.strangers.iter().position(|stranger| stranger.same(&value));
                    self.strangers.extend(known.is_none().then(|| value.clone()));
                    Term::variable(scope.len() + known.unwrap_or(self.strangers.len() - 1) as u32)
                }
            },
            Node::Meta(id, _) => Term::new(emltt_kernel::TermKind::Meta { id: *id, kept: 0, rest: Box::new([]) }),
            // A match or a projection that a pattern has since decided is shown decided.
            Node::Match(..) | Node::Project(..) if !matches!(value.node(), Node::Project(subject, _) if subject.as_variable().is_none()) => {
                match machine.step(&value) {
                    Some(reduct) => machine.deeper(|| self.quote_in(machine, scope, &reduct)),
                    None => read_for_display(machine, self, scope, &value),
                }
            }
            _ => read_for_display(machine, self, scope, &value),
        }
    }
}

/// The slots' names. One that the user did not write, such as an implicit field's, gives way to theirs.
fn yielding(names: &[(Name, bool)]) -> Vec<Name> {
    let written: FxHashSet<&str> =
        names.iter().filter(|(_, is_written)| *is_written).map(|(name, _)| &**name).collect();
    let spell = |(name, is_written): &(Name, bool)| {
        let mut name = name.to_string();
        while !is_written && written.contains(&*name) {
            name.push('\'');
        }
        name.into()
    };
    names.iter().map(spell).collect()
}

impl Naming for Messages<'_> {
    fn global(&self, id: GlobalId) -> String {
        let is_record = self
            .machine
            .signature
            .constructor(id)
            .and_then(|own| self.machine.signature.record_constructor(own.data))
            .is_some();
        let is_qualified = is_record || matches!(self.machine.signature.kind(id), Some(GlobalKind::Law(_)));
        let (short, full) = (self.world.member_name(id), self.world.name(id));
        let spellings = (!is_qualified).then(|| short.to_owned()).into_iter().chain(self.scope.spellings(full));
        let means_it = |name: &String| matches!(self.scope.meanings(Path::from(&**name).parts())[..], [only] if only.meaning == Meaning::Global(id));
        spellings
            .into_iter()
            .find(means_it)
            .unwrap_or_else(|| [full, if self.world.replaced.contains(&id) { "✝" } else { "" }].concat())
    }

    fn is_taken(&self, name: &str) -> bool {
        self.scope.all_meanings(Path::from(name).parts()).next().is_some()
    }

    fn operator(&self, id: GlobalId) -> Option<(Rc<str>, Fixity)> {
        let built_in = OPERATORS.iter().find(|(_, known)| self.world.prelude.get(*known) == Some(id));
        if let Some((operator, _)) = built_in {
            return Some(((*operator).into(), self.scope.fixities.get(operator)?));
        }
        let means_it = |operator: &str| matches!(self.scope.meanings(Path::from(operator).parts())[..], [only] if only.meaning == Meaning::Global(id));
        self.scope.operators().find(|(operator, _)| means_it(operator)).cloned()
    }

    fn list_constructors(&self) -> Option<[GlobalId; 2]> {
        Some([self.world.prelude.get(Known::Nil)?, self.world.prelude.get(Known::Cons)?])
    }

    fn meta(&self, id: MetaId) -> String {
        match &self.metas.info(id).origin {
            Origin::Argument { parameter, .. } if &**parameter != "_" => format!("?{parameter}"),
            _ => "?".to_owned(),
        }
    }
}

impl Messages<'_> {
    /// Reads some values, and hands their terms to `print` with a printer for their context.
    fn with_printer<T>(
        &self,
        context: &Context,
        values: &[(&Value, u32)],
        detail: Detail,
        print: impl FnOnce(&Printer<'_>, &[Term], u32) -> T,
    ) -> T {
        let names = context.slot_names();
        let mut display = Display { context, names: &names, lets_end: 0, strangers: Vec::new(), nodes: 0 };
        let mut read = |(value, lets_end): &(&Value, u32)| {
            (display.nodes, display.lets_end) = (0, *lets_end);
            display.quote_in(self.machine, &context.values, value)
        };
        let terms: Vec<Term> = self.machine.unmetered(|| values.iter().map(&mut read).collect());
        let strangers = display.strangers.iter().rev();
        let scope = strangers.clone().chain(context.values.values_from(0)).cloned().collect();
        let stranger_names = strangers.filter_map(|stranger| Some(stranger.as_variable()?.name.clone()));
        let all_names = stranger_names.chain(yielding(&names)).collect();
        print(&Printer::new(self.machine, self, scope, all_names, detail), &terms, display.strangers.len() as u32)
    }

    fn show_as(&self, context: &Context, value: &Value, detail: Detail, indent: usize) -> String {
        self.with_printer(context, &[(value, u32::MAX)], detail, |printer, terms, _| printer.term(&terms[0], indent))
    }

    pub fn show(&self, context: &Context, value: &Value) -> String {
        self.show_as(context, value, Detail::Brief, 2)
    }

    /// The label, then the value with its later lines under its first.
    pub fn show_after(&self, label: &str, context: &Context, value: &Value) -> String {
        format!("{label}{}", self.show_as(context, value, Detail::Brief, label.chars().count()))
    }

    /// Shows two values that differ, in as much detail as it takes to see that.
    pub(crate) fn show_apart(&self, context: &Context, values: [&Value; 2], indent: usize) -> [String; 2] {
        let show = |detail: Detail| {
            self.with_printer(context, &values.map(|value| (value, u32::MAX)), detail, |printer, terms, _| {
                [0, 1].map(|side| printer.term(&terms[side], indent))
            })
        };
        Some(show(Detail::Brief)).filter(|[left, right]| left != right).unwrap_or_else(|| show(Detail::Explicit))
    }

    /// A closed term, as an answer to a command.
    pub fn show_term(&self, term: &Term, detail: Detail) -> Printed {
        Printer::new(self.machine, self, Environment::default(), Vec::new(), detail).print(term, 0)
    }

    /// The value with its head reduced, and the sides too if it is an equation.
    pub(crate) fn simplified(&self, value: &Value) -> Value {
        let machine = self.machine;
        // A definition that unfolds to a stuck match says more folded.
        let reduce = |value: &Value| {
            let normal = machine.within(100_000, || machine.head_normal(value));
            normal
                .filter(|normal| !matches!(normal.node(), Node::Match(..) | Node::Underlying { .. }))
                .unwrap_or_else(|| value.clone())
        };
        let normal = reduce(value);
        match normal.as_rigid(Head::Equal) {
            Some([ty, left, right]) => Value::rigid(Head::Equal, [ty.clone(), reduce(left), reduce(right)]),
            None => normal,
        }
    }

    /// A goal, what it reduces to, and the variables in scope.
    pub(crate) fn goal_notes(&self, context: &Context, goal: &Value) -> Vec<String> {
        let names = context.slot_names();
        let is_open = |slot: &u32| {
            let value = context.value_at(*slot);
            let is_variable = context.position_of(&value) == Some(*slot);
            let is_mentioned = || self.machine.mentions(goal, &|other| other.same(&value));
            (names[*slot as usize].1 || (is_variable && is_mentioned()))
                && !(is_variable && self.machine.step(&value).is_some())
        };
        let mut slots: Vec<u32> = (0..context.len()).rev().filter(is_open).take(MOST_VARIABLES + 1).collect();
        let is_cut = slots.len() > MOST_VARIABLES;
        slots.truncate(MOST_VARIABLES);
        slots.reverse();
        let simplified = self.simplified(goal);
        let locals: Vec<[Value; 2]> =
            slots.iter().map(|slot| [context.type_at(*slot), context.value_at(*slot)]).collect();
        let of_locals = slots.iter().zip(&locals).flat_map(|(slot, parts)| parts.iter().map(|part| (part, *slot)));
        let values: Vec<(&Value, u32)> =
            [(goal, u32::MAX), (&simplified, u32::MAX)].into_iter().chain(of_locals).collect();
        self.with_printer(context, &values, Detail::Brief, |printer, terms, strangers| {
            let (written, simplified) = (printer.term(&terms[0], 6), printer.term(&terms[1], 6));
            let mut notes = vec![format!("goal: {written}")];
            notes.extend((simplified != written).then(|| format!("that is, {}", printer.term(&terms[1], 9))));
            let line = |(slot, terms): (&u32, &[Term])| {
                let line = format!("\n  {} : {}", printer.variable(strangers + slot), printer.term(&terms[0], 4));
                let is_variable = context.position_of(&context.value_at(*slot)) == Some(*slot);
                if is_variable { line } else { format!("{line} := {}", printer.term(&terms[1], 4)) }
            };
            let lines: String = slots.iter().zip(terms[2..].chunks(2)).map(line).collect();
            notes.extend(
                (!lines.is_empty()).then(|| format!("in the context:{}{lines}", if is_cut { "\n  ..." } else { "" })),
            );
            notes
        })
    }
}
