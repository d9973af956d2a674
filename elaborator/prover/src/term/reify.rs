//! From the kernel's values to shared terms.

use emltt_kernel::{
    Eliminator, Environment, Field, Former, Frame, GlobalId, Head, Index, Matching, Mode, Node, Pattern, Value,
};

use super::{Bank, Dependence, Expr, Exprs, Layout, Symbol};

/// How far a value is reduced as it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Written,
    /// With the types in it unfolded, so that equal types are mostly one term.
    Normal,
}

impl Bank<'_> {
    /// The term for a value. Without `ty`, a constructor or a function has no type, and must stay where it is.
    pub fn reify(&mut self, value: &Value, ty: Option<&Value>, form: Form) -> Expr {
        if let Some((_, expr)) = self.read.get(&(value.address(), form)) {
            return *expr;
        }
        let machine = self.machine;
        if !machine.tick() {
            return self.absent();
        }
        let expr = machine.deeper(|| self.reify_node(value, ty, form));
        let is_untyped = ty.is_none() && value.is_canonical();
        if self.is_closed(expr) && !is_untyped && !machine.is_stopped() {
            self.read.insert((value.address(), form), (value.clone(), expr));
            if let Some(slot) = self.context.let_slot(&self.context.values, value) {
                self.lets.entry(expr).or_insert(slot);
            }
        }
        expr
    }

    pub fn reify_type(&mut self, ty: &Value) -> Expr {
        self.reify(ty, None, Form::Normal)
    }

    /// A statement as it is written.
    pub fn reify_statement(&mut self, statement: &Value) -> Expr {
        self.reify(statement, None, Form::Written)
    }

    fn reify_node(&mut self, value: &Value, ty: Option<&Value>, form: Form) -> Expr {
        let machine = self.machine;
        let is_transparent = matches!(value.node(), Node::Variable(_) | Node::Meta(..) | Node::Delayed(..));
        let reduct = match form {
            Form::Normal => Some(machine.head_normal(value)).filter(|normal| !normal.same(value)),
            Form::Written if is_transparent => machine.step(value),
            Form::Written => None,
        };
        if let Some(reduct) = reduct {
            let own = (ty.is_none() && is_transparent).then(|| machine.type_of(value)).flatten();
            return self.reify(&reduct, ty.or(own.as_ref()), form);
        }
        match value.node() {
            Node::Numeral(number) => self.numeral(number.clone()),
            Node::Text(text) => {
                let index = self.texts.insert_full(text.clone()).0;
                self.make(Symbol::Text(index as u32), [])
            }
            Node::Variable(_) | Node::Meta(..) => self.reify_variable(value),
            Node::Rigid(head, parts) => self.reify_rigid(value, *head, parts, ty, form),
            Node::Quantifier(quantifier) => {
                let domain = self.reify(&quantifier.domain, None, form);
                let variable = machine.fresh(quantifier, Value::NOWHERE);
                let body = self.under(
                    std::slice::from_ref(&variable),
                    &machine.instantiate(quantifier, variable.clone()),
                    None,
                    form,
                );
                let expr = self.make(Symbol::Quantifier(quantifier.former, quantifier.binder.mode), [domain, body]);
                self.names.entry(expr).or_insert_with(|| quantifier.binder.name.clone());
                expr
            }
            Node::Function(_) => self.reify_function(value, ty),
            Node::Call(id, arguments) => {
                let arguments = self.arguments(*id, machine.global_type(*id), arguments.values_from(0), form).0;
                self.make(Symbol::Call(*id), arguments)
            }
            Node::Apply(function, mode, argument) => self.reify_application(function, *mode, argument),
            Node::Project(record, field) => {
                let (ty, subject) = (machine.type_of(record), self.reify(record, None, Form::Written));
                let dependence = self.field_dependence(ty.as_ref(), *field);
                self.make(Symbol::Project(*field, dependence), [subject])
            }
            Node::Primitive(primitive, first, second) => {
                let operands = [first].into_iter().chain(second);
                let operands: Exprs = operands.map(|operand| self.reify(operand, None, Form::Written)).collect();
                self.make(Symbol::Primitive(*primitive), operands)
            }
            Node::Underlying { algebra, .. } => {
                let algebra = self.reify_type(algebra);
                self.make(Symbol::Underlying, [algebra])
            }
            Node::Match(subject, cases, environment) => {
                self.reify_match(&machine.matching(subject, cases, environment))
            }
            Node::Eliminate(subject, frame) => self.reify_frame(subject, frame),
            _ => self.absent(),
        }
    }

    fn under(&mut self, variables: &[Value], body: &Value, ty: Option<&Value>, form: Form) -> Expr {
        self.binders.extend_from_slice(variables);
        let body = self.reify(body, ty, form);
        self.binders.truncate(self.binders.len() - variables.len());
        body
    }

    fn reify_variable(&mut self, value: &Value) -> Expr {
        if let Some(index) = self.binders.iter().rev().position(|bound| bound.same(value)) {
            return self.make(Symbol::Bound(index as u32), []);
        }
        let (context, machine) = (self.context, self.machine);
        match (context.position_of(value), value.as_variable()) {
            (Some(slot), Some(variable)) => {
                self.variable(variable.name.clone(), context.type_at(slot), Some(context.term_at(slot)), value.clone())
            }
            (_, None) => {
                self.variable("_".into(), self.value_type(value), Some(context.quote(machine, value)), value.clone())
            }
            (None, Some(_)) => self.absent(),
        }
    }

    fn own_type(&mut self, ty: Option<&Value>) -> Expr {
        match ty {
            Some(ty) => self.reify_type(ty),
            None => self.absent(),
        }
    }

    fn reify_rigid(&mut self, value: &Value, head: Head, parts: &[Value], ty: Option<&Value>, form: Form) -> Expr {
        let machine = self.machine;
        match (head, parts) {
            (Head::Constructor(id), fields) => {
                let data = machine.signature.constructor(id).map(|constructor| constructor.data);
                let plain =
                    data.filter(|data| machine.arity(*data) == 0 && !emltt_kernel::builtin::HIDDEN.contains(data));
                let ty = ty.cloned().or_else(|| plain.map(|data| machine.global(data)));
                let family = ty.as_ref().and_then(|ty| machine.family(ty));
                let declared = family.and_then(|family| machine.member_type(id, &family.parameters));
                let own = self.own_type(ty.as_ref());
                let fields = self.arguments(id, declared, fields, Form::Written).0;
                self.make(Symbol::Construct(id), [own].into_iter().chain(fields))
            }
            (Head::Return, [result]) => {
                let children = [self.own_type(ty), self.reify(result, self.result_type(ty).as_ref(), Form::Written)];
                self.make(Symbol::Return, children)
            }
            (Head::Equal, [ty, left, right]) => {
                let children = [
                    self.reify_type(ty),
                    self.reify(left, Some(ty), Form::Written),
                    self.reify(right, Some(ty), Form::Written),
                ];
                self.make(Symbol::Rigid(head), children)
            }
            (Head::LevelSuccessor | Head::LevelMaximum, _)
                if let Ok(least) = u32::try_from(machine.level_form(value).least())
                    && machine.convertible(value, &Value::level(least)) =>
            {
                self.make(Symbol::Rigid(Head::Level(least)), [])
            }
            // The clauses and the proofs of a handler are not worth unfolding.
            (Head::Extension(_) | Head::Pack, _) => {
                let parts: Exprs = parts.iter().map(|part| self.reify(part, None, Form::Written)).collect();
                self.make(Symbol::Rigid(head), parts)
            }
            _ => {
                let parts: Exprs = parts.iter().map(|part| self.reify(part, None, form)).collect();
                self.make(Symbol::Rigid(head), parts)
            }
        }
    }

    /// The `A` of `U (F E A)`.
    fn result_type(&self, ty: Option<&Value>) -> Option<Value> {
        let ty = self.machine.head_normal(ty?);
        let Node::Underlying { algebra, .. } = ty.node() else { return None };
        self.machine.head_normal(algebra).as_rigid(Head::Free).map(|[_, result]| result.clone())
    }

    /// The arguments of a global that has the type `ty`, and what is left of that.
    fn arguments<'v>(
        &mut self,
        id: GlobalId,
        mut ty: Option<Value>,
        arguments: impl IntoIterator<Item = &'v Value>,
        form: Form,
    ) -> (Exprs, Option<Value>) {
        let (machine, independent, mut read) = (self.machine, self.independent_parameters(id), Exprs::new());
        for (index, argument) in arguments.into_iter().enumerate() {
            let normal = ty.as_ref().map(|ty| machine.head_normal(ty));
            let pi = normal.as_ref().and_then(|normal| normal.as_quantifier(Former::Pi));
            let is_fixed = independent >> index.min(63) & 1 == 0;
            let is_type = || pi.is_some_and(|pi| self.is_sort_value(&pi.domain));
            let form = if (is_fixed || form == Form::Normal) && is_type() { Form::Normal } else { Form::Written };
            read.push(self.reify(argument, pi.map(|pi| &pi.domain), form));
            ty = pi.map(|pi| machine.instantiate(pi, argument.clone()));
        }
        (read, ty)
    }

    fn is_sort_value(&self, ty: &Value) -> bool {
        let sort = self.machine.head_normal(ty);
        matches!(sort.node(), Node::Rigid(Head::Universe | Head::Comp | Head::RowType | Head::LevelType, _))
    }

    fn reify_function(&mut self, function: &Value, ty: Option<&Value>) -> Expr {
        let machine = self.machine;
        let (name, mode, domain) = machine.parameter(function);
        let normal = ty.map(|ty| machine.head_normal(ty));
        let pi = normal.as_ref().and_then(|normal| normal.as_quantifier(Former::Pi));
        let variable = Value::variable(name.clone(), pi.map(|pi| pi.domain.clone()).or(domain), Value::NOWHERE);
        let result = ty.and_then(|ty| machine.result_type(ty.clone(), [&variable]));
        let (own, body) = (self.own_type(ty), machine.apply(function, mode, variable.clone()));
        let body = self.under(&[variable], &body, result.as_ref(), Form::Written);
        if let Symbol::Apply(used, _) = self.symbol(body)
            && let [inner, argument] = *self.children(body)
            && (used, self.symbol(argument)) == (mode, Symbol::Bound(0))
            && self.is_closed(inner)
        {
            return inner;
        }
        let expr = self.make(Symbol::Lambda(mode), [own, body]);
        self.names.entry(expr).or_insert(name);
        expr
    }

    fn reify_application(&mut self, function: &Value, mode: Mode, argument: &Value) -> Expr {
        let machine = self.machine;
        let ty = machine.type_of(function).map(|ty| machine.head_normal(&ty));
        let pi = ty.as_ref().and_then(|ty| ty.as_quantifier(Former::Pi));
        let source = ty.as_ref().and_then(|ty| ty.as_rigid(Head::Hom)).map(|[source, _]| source.clone().underlying());
        let is_plain = pi.is_some_and(|pi| {
            !pi.binder.body.mentions(Index(0)) || {
                let variable = machine.fresh(pi, Value::NOWHERE);
                !machine.mentions(&machine.instantiate(pi, variable.clone()), &|part| part.same(&variable))
            }
        });
        let domain = pi.map(|pi| &pi.domain).or(source.as_ref());
        let form = if !is_plain && domain.is_some_and(|domain| self.is_sort_value(domain)) {
            Form::Normal
        } else {
            Form::Written
        };
        let children = [self.reify(function, ty.as_ref(), Form::Written), self.reify(argument, domain, form)];
        self.make(Symbol::Apply(mode, if is_plain { Dependence::Plain } else { Dependence::Dependent }), children)
    }

    pub(super) fn field_dependence(&self, record: Option<&Value>, field: Field) -> Dependence {
        let (machine, variable) = (self.machine, Value::variable("r".into(), record.cloned(), Value::NOWHERE));
        let ty = record.and_then(|record| machine.field_type(record, field, || variable.clone()));
        let is_plain = ty.is_some_and(|ty| !machine.mentions(&ty, &|part| part.same(&variable)));
        if is_plain { Dependence::Plain } else { Dependence::Dependent }
    }

    fn reify_match(&mut self, stuck: &Matching<'_, '_>) -> Expr {
        let (machine, cases) = (self.machine, stuck.cases);
        let mut children = Exprs::from_slice(&[self.reify(stuck.subject, None, Form::Written)]);
        if let Some((family, _)) = &cases.motive.family {
            children.push(self.reify_type(&stuck.value_under(&[], family)));
        }
        let variables = stuck.motive_variables(Value::NOWHERE);
        let motive = stuck.value_under(&variables, &cases.motive.body);
        children.push(self.under(&variables, &motive, None, Form::Normal));
        for argument in stuck.arguments() {
            children.push(self.reify(&argument, None, Form::Written));
        }
        let (whole, mut branches) = (stuck.ty(), Vec::new());
        for branch in &cases.branches {
            let variables = stuck.branch_variables(branch, Value::NOWHERE);
            let (fields, arguments) = variables.split_at(variables.len().saturating_sub(cases.arguments.len()));
            let ty = match &branch.pattern {
                _ if cases.motive.family.is_some() => None,
                _ if !cases.motive.may_depend() && arguments.is_empty() => whole.clone(),
                Pattern::Numeral(number) => {
                    Some(stuck.value_under(&[Value::numeral(number.clone())], &cases.motive.body))
                }
                Pattern::Constructor(tag) => machine.signature.data(cases.data).map(|data| {
                    let pattern = machine.construct(data.constructors[*tag as usize], fields.into());
                    stuck.value_under(&[pattern], &cases.motive.body)
                }),
            };
            let ty = ty.and_then(|ty| machine.result_type(ty, arguments));
            children.push(self.under(
                &variables,
                &stuck.value_under(&variables, &branch.body),
                ty.as_ref(),
                Form::Written,
            ));
            branches.push((branch.pattern.clone(), variables.len() as u32));
        }
        if let Some(default) = &cases.default {
            children.push(self.reify(&stuck.value_under(&[], default), whole.as_ref(), Form::Written));
        }
        let (indices, arguments) = (cases.motive.binders() - 1, cases.arguments.len() as u32);
        let layout = self.layouts.insert_full(Layout { data: cases.data, indices, arguments, branches }).0;
        self.make(Symbol::Match(layout as u32), children)
    }

    fn reify_frame(&mut self, subject: &Value, frame: &Frame) -> Expr {
        let machine = self.machine;
        let mut children = Exprs::new();
        if let Some(performed) = frame.as_performed() {
            let members = machine.row_of(subject).map(|row| machine.row_view(&row).members);
            let parameters =
                members.and_then(|members| Some(members.get(performed.position as usize)?.parameters.clone()));
            let declared =
                parameters.and_then(|parameters: Environment| machine.member_type(performed.operation, &parameters));
            children.push(self.reify_type(subject));
            let (inputs, output) = self.arguments(performed.operation, declared, performed.inputs, Form::Written);
            let continuation = output.map(|output| machine.arrow(output, subject.clone().underlying()));
            children.extend(inputs);
            children.push(self.reify(performed.continuation, continuation.as_ref(), Form::Written));
        } else if let Some(fold) = frame.as_fold().filter(|fold| fold.arity == 1) {
            let source = fold.source.clone().underlying();
            let continuation =
                self.result_type(Some(&source)).map(|result| machine.arrow(result, fold.target.clone().underlying()));
            children.extend([
                self.reify(subject, Some(&source), Form::Written),
                self.reify_type(fold.source),
                self.reify_type(fold.target),
                self.reify(fold.continuation, continuation.as_ref(), Form::Written),
            ]);
        } else {
            for part in [subject].into_iter().chain(&frame.parts) {
                children.push(self.reify(part, None, Form::Written));
            }
        }
        self.eliminate(frame.eliminator.clone(), children)
    }

    pub fn eliminate(&mut self, eliminator: Eliminator, children: Exprs) -> Expr {
        let index = self.eliminators.insert_full(eliminator).0;
        self.make(Symbol::Eliminate(index as u32), children)
    }
}
