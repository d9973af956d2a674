//! A computation as its tree of operations.

use emltt_elaborator::Messages;
use emltt_kernel::{Eliminator, Former, GlobalId, Head, Machine, Mode, Name, Node, Value, builtin};
use emltt_meta::abstraction::{Reach, abstracted};
use emltt_meta::context::{Context, Visibility};
use emltt_meta::refine::{Refinement, in_case};

/// An output with more values than this gets a name instead.
const MOST_BRANCHES: usize = 8;
const MOST_NODES: usize = 2_000;
/// Keeps the recursions over a tree shallow.
const DEEPEST: u32 = 500;
const LONGEST_LABEL: usize = 100;
const CUT: &str = "...";

#[derive(Debug)]
pub struct Tree {
    pub label: String,
    /// Each with the output or the case that leads to it. The one output of type `Unit` has no text.
    pub branches: Vec<(String, Tree)>,
}

struct Grower<'m> {
    messages: Messages<'m>,
    nodes: usize,
    /// The stuck values that the enclosing cases are about, each with its pattern.
    decided: Vec<[Value; 2]>,
}

pub(crate) fn of(messages: Messages<'_>, id: GlobalId, depth: u32) -> Option<Tree> {
    let machine = messages.machine;
    machine.signature.definition(id)?;
    let (mut context, mut value, mut ty) = (Context::default(), machine.global(id), machine.global_type(id)?);
    while let Some(pi) = machine.head_normal(&ty).as_quantifier(Former::Pi).filter(|_| machine.tick()).cloned() {
        let (inner, variable) = context.bind(&fresh(&context, &pi.binder.name), pi.domain.clone());
        (context, value, ty) =
            (inner, machine.apply(&value, pi.binder.mode, variable.clone()), machine.instantiate(&pi, variable));
    }
    let ty = machine.head_normal(&ty);
    let is_computation = matches!(ty.node(), Node::Underlying { algebra, .. } if machine.is_free(algebra));
    is_computation
        .then(|| Grower { messages, nodes: 0, decided: Vec::new() }.grow(&context, &value, depth.min(DEEPEST)))
}

fn fresh(context: &Context, wanted: &str) -> Name {
    let stem = if wanted == "_" { "x" } else { wanted };
    let mut names = [stem.to_owned()].into_iter().chain((1..).map(|number| format!("{stem}{number}")));
    names.find(|name| context.find(name).is_none()).unwrap_or_default().into()
}

/// Every value of a type, if there are few.
fn values(machine: &Machine<'_>, ty: &Value, depth: usize) -> Option<Vec<Value>> {
    let (family, mut all) = (machine.family(ty).filter(|_| depth < 2 * MOST_BRANCHES && machine.tick())?, Vec::new());
    for tag in 0..machine.signature.data(family.data)?.constructors.len() as u32 {
        let case = machine.open_case(&family, tag, 0, &[])?;
        all.extend(in_case(machine, &case.value, &family, &case, |refinement| match refinement {
            Refinement::Impossible => Some(Vec::new()),
            Refinement::Possible { stuck: None, .. } => {
                let mut partial = vec![(Vec::new(), machine.member_type(case.constructor, &family.parameters)?)];
                for field in &case.fields {
                    // The indices may have determined the field.
                    let known = machine.step(field).map(|known| vec![machine.head_normal(&known)]);
                    let mut longer = Vec::new();
                    for (fields, rest) in partial {
                        let pi = machine.head_normal(&rest).as_quantifier(Former::Pi)?.clone();
                        for value in known.clone().or_else(|| values(machine, &pi.domain, depth + 1))? {
                            longer.push((
                                [&fields[..], std::slice::from_ref(&value)].concat(),
                                machine.instantiate(&pi, value),
                            ));
                        }
                    }
                    partial = Some(longer).filter(|longer| longer.len() <= MOST_BRANCHES)?;
                }
                Some(
                    partial.into_iter().map(|(fields, _)| machine.construct(case.constructor, fields.into())).collect(),
                )
            }
            _ => None,
        })?);
        (all.len() <= MOST_BRANCHES).then_some(())?;
    }
    Some(all)
}

impl Grower<'_> {
    fn shown(&self, context: &Context, value: &Value) -> String {
        let text = self.messages.show(context, &self.messages.normal_form(context, value));
        let line = text.lines().map(str::trim).collect::<Vec<_>>().join(" ");
        line.char_indices()
            .nth(LONGEST_LABEL)
            .map_or_else(|| line.clone(), |(end, _)| format!("{} {CUT}", &line[..end]))
    }

    fn grow(&mut self, context: &Context, computation: &Value, depth: u32) -> Tree {
        let machine = self.messages.machine;
        let computation = &self.decided.iter().fold(computation.clone(), |computation, [stuck, pattern]| {
            let (inner, _) = context.bind_hidden(&"x".into(), machine.type_of(stuck).unwrap_or_else(Value::absent));
            let general = abstracted(machine, &inner, &computation, stuck, Reach::Unfolding);
            general.map_or(computation, |general| machine.evaluate(&context.values.with(pattern.clone()), &general))
        });
        let normal = machine.head_normal(computation);
        let leaf = |label: String| Tree { label, branches: Vec::new() };
        self.nodes += 1;
        if machine.is_stopped() || self.nodes > MOST_NODES || (depth == 0 && !normal.is_canonical()) {
            return leaf(CUT.into());
        }
        let inner = (!normal.is_canonical())
            .then(|| self.operation(context, &normal, depth).or_else(|| self.cases(context, &normal, depth)));
        inner.flatten().unwrap_or_else(|| leaf(self.shown(context, computation)))
    }

    fn operation(&mut self, context: &Context, node: &Value, depth: u32) -> Option<Tree> {
        let machine = self.messages.machine;
        let Node::Eliminate(algebra, frame) = node.node() else { return None };
        let (performed, row) = (frame.as_performed()?, machine.row_of(algebra)?);
        let member = machine.row_view(&row).members.into_iter().nth(performed.position as usize)?;
        let output = machine.output_type(&member, performed.operation, performed.inputs)?;
        // The operation on its own prints as it would be written, `lift`s included.
        let returning = Value::new(Node::Function(emltt_kernel::Function::Return(output.clone())));
        let eliminator = Eliminator::Perform { position: performed.position, operation: performed.operation };
        let alone = Value::rigid(Head::Free, [row, output.clone()])
            .eliminate(eliminator, performed.inputs.iter().cloned().chain([returning]));
        let label = self.shown(context, &alone);
        let name = fresh(context, &self.name_of_output(performed.continuation));
        let mut branch = |context: &Context, output: Value| {
            let is_unit = output.as_rigid::<0>(Head::Constructor(builtin::UNIT)).is_some();
            let edge = if is_unit { String::new() } else { self.shown(context, &output) };
            (edge, self.grow(context, &machine.apply(performed.continuation, Mode::Explicit, output), depth - 1))
        };
        let branches = match values(machine, &output, 0) {
            Some(outputs) => outputs.into_iter().map(|output| branch(context, output)).collect(),
            None => {
                let (inner, variable) = context.bind(&name, output);
                vec![branch(&inner, variable)]
            }
        };
        Some(Tree { label, branches })
    }

    /// An operation's own continuation only returns, so the name that the user gave is in a later one.
    fn name_of_output(&self, continuation: &Value) -> Name {
        let machine = self.messages.machine;
        if let Node::Function(emltt_kernel::Function::Then { first, frame, .. }) = continuation.node() {
            let probe = Value::variable("x".into(), None, Value::NOWHERE);
            let result = machine.head_normal(&machine.apply(first, Mode::Explicit, probe.clone()));
            return match (result.as_rigid(Head::Return), frame.as_fold()) {
                (Some([returned]), Some(fold)) if returned.same(&probe) => {
                    machine.deeper(|| self.name_of_output(fold.continuation))
                }
                _ => machine.deeper(|| self.name_of_output(first)),
            };
        }
        machine.parameter(continuation).0
    }

    /// Splits on what a stuck computation is waiting for.
    fn cases(&mut self, context: &Context, stuck: &Value, depth: u32) -> Option<Tree> {
        let machine = self.messages.machine;
        let awaited = |value: &Value| {
            machine.awaited(value).first().map(|part| machine.head_normal(part)).filter(|_| machine.tick())
        };
        let matched = |value: Value| {
            let family = machine.family(&machine.type_of(&value)?)?;
            let count = machine
                .signature
                .data(family.data)
                .filter(|data| !data.is_record && family.data != builtin::EQUAL)?
                .constructors
                .len();
            Some((value, family, count as u32))
        };
        let (subject, family, count) = std::iter::successors(awaited(stuck), awaited).find_map(matched)?;
        let (label, mut branches) = (format!("match {}", self.shown(context, &subject)), Vec::new());
        for tag in 0..count {
            let constructor =
                machine.signature.constructor(machine.signature.data(family.data)?.constructors[tag as usize])?;
            let names: Vec<Name> = constructor.field_names.iter().map(|name| fresh(context, name)).collect();
            let case = machine.open_case(&family, tag, context.len(), &names)?;
            let inner = context.with_fields(&case, &names, Visibility::Visible);
            let edge = self.shown(&inner, &case.value);
            let (is_stuck, count) = (subject.as_variable().is_none(), self.decided.len());
            self.decided.extend(is_stuck.then(|| [subject.clone(), case.value.clone()]));
            let tree =
                in_case(machine, if is_stuck { &case.value } else { &subject }, &family, &case, |found| match found {
                    Refinement::Impossible => Some(None),
                    Refinement::Possible { stuck: None } => Some(Some(self.grow(&inner, stuck, depth - 1))),
                    _ => None,
                });
            self.decided.truncate(count);
            let tree = tree?;
            branches.extend(tree.map(|tree| (edge, tree)));
        }
        Some(Tree { label, branches })
    }
}
