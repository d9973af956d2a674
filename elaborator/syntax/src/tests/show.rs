//! Trees as fully bracketed text, which tests can state briefly.

use crate::tree::*;

macro_rules! form {
    ($($part:expr),*) => {{
        let parts = [$($part.to_string()),*];
        format!("({})", each(parts.iter().filter(|part| !part.is_empty()), String::clone))
    }};
}

fn each<T>(items: impl IntoIterator<Item = T>, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(" ")
}

fn names(names: &[Identifier]) -> String {
    each(names, |name| name.text.to_string())
}

fn typed(subject: String, ty: Option<&Expr>) -> String {
    subject + &each(ty, |ty| format!(" : {}", expression(ty)))
}

fn bracketed(implicit: bool, inside: String) -> String {
    if implicit { format!("{{{inside}}}") } else { format!("[{inside}]") }
}

fn group(group: &Group) -> String {
    bracketed(group.implicit, typed(names(&group.names), Some(&group.ty)))
}

fn binder(binder: &FunBinder) -> String {
    bracketed(binder.implicit, typed(each(&binder.patterns, pattern), binder.ty.as_ref()))
}

fn binding(keyword: &str, binding: &Binding) -> String {
    form!(keyword, typed(pattern(&binding.pattern), binding.ty.as_ref()), expression(&binding.value))
}

fn clause(clause: &Clause) -> String {
    let head = match &clause.head {
        ClauseHead::Return(_) => "return".to_owned(),
        ClauseHead::Operation(name) => format!("op {}", name.text),
        ClauseHead::Law(name) => format!("law {}", name.text),
    };
    form!(head, each(&clause.binders, binder), expression(&clause.body))
}

fn pattern(shown: &Pattern) -> String {
    let argument = |argument: &PatternArgument| match &argument.field {
        Some(field) => form!(":=", field.text, pattern(&argument.pattern)),
        None if argument.implicit => bracketed(true, pattern(&argument.pattern)),
        None => pattern(&argument.pattern),
    };
    match &shown.kind {
        PatternKind::Wildcard => "_".to_owned(),
        PatternKind::Name(name) => name.to_string(),
        PatternKind::Constructor(name, arguments) => form!(name.text, each(arguments, argument)),
        PatternKind::Numeral(value) => value.to_string(),
        PatternKind::Tuple(parts) => form!("tuple", each(parts, pattern)),
        PatternKind::List(items) => form!("list", each(items, pattern)),
        PatternKind::Cons(head, tail) => form!("::", pattern(head), pattern(tail)),
    }
}

fn expression(shown: &Expr) -> String {
    use ExprKind::*;
    let show = expression;
    let argument = |argument: &Argument| match &argument.kind {
        ArgumentKind::Explicit => show(&argument.value),
        ArgumentKind::Implicit => bracketed(true, show(&argument.value)),
        ArgumentKind::Named(name) => form!(":=", name.text, show(&argument.value)),
    };
    let statement = |statement: &Statement| match statement {
        Statement::Bind(bound) => binding("<-", bound),
        Statement::Let(bound) => binding(":=", bound),
        Statement::Run(computation) => show(computation),
    };
    let scrutinee =
        |scrutinee: &Scrutinee| each(&scrutinee.equation, |name| format!("{}:", name.text)) + &show(&scrutinee.value);
    let case = |case: &MatchClause| form!("|", each(&case.patterns, pattern), show(&case.body));
    match &shown.kind {
        Chain(..) | Groups(_) => panic!("left unresolved: {shown:?}"),
        Name(name) => name.to_string(),
        Infer => form!("infer"),
        Hole(name) => form!("hole", name.as_deref().unwrap_or_default()),
        Numeral(value) => value.to_string(),
        Text(text) => format!("<{text}>"),
        Tuple(parts) => form!("tuple", each(parts, show)),
        Brackets(items, tail) => form!("list", each(items, show), each(tail, |tail| format!("| {}", show(tail)))),
        Annotated(subject, ty) => form!(":", show(subject), show(ty)),
        Apply(head, arguments) => form!(show(head), each(arguments, argument)),
        Project(subject, field) => form!(".", show(subject), field.text),
        Binary(operator, left, right) => form!(operator.text, show(left), show(right)),
        Arrow(groups, body) => form!("->", each(groups, group), show(body)),
        Product(groups, body) => form!("**", each(groups, group), show(body)),
        Sigma(groups, body) => form!("Sigma", each(groups, group), show(body)),
        Fun(binders, body) => form!("fun", each(binders, binder), show(body)),
        Hom(name, body) => form!("hom", name.text, show(body)),
        Let(bound, body) => form!("let", binding(":=", bound), show(body)),
        If(condition, yes, no) => form!("if", show(condition), show(yes), show(no)),
        Match(scrutinees, cases) => form!("match", each(scrutinees, scrutinee), each(cases, case)),
        Do(statements, last) => form!("do", each(statements, statement), show(last)),
        Return(value) => form!("return", show(value)),
        Thunk(computation) => form!("thunk", show(computation)),
        Force(value) => form!("force", show(value)),
        Lift(computation) => form!("lift", show(computation)),
        Pack(value, computation) => form!("pack", show(value), show(computation)),
        Unpack { subject, value, computation, body } => {
            form!("unpack", show(subject), value.text, computation.text, show(body))
        }
        Compose { subject, name, body, proofs } => {
            form!("compose", show(subject), name.text, show(body), each(proofs, clause))
        }
        Handle(subject, clauses) => form!("handle", show(subject), each(clauses, clause)),
        Algebra(carrier, clauses) => form!("algebra", show(carrier), each(clauses, clause)),
        Induction(subject, clauses) => form!("induction", show(subject), each(clauses, clause)),
        Rewrite(proof, body) => form!("rewrite", show(proof), show(body)),
        Calc(first, steps) => {
            form!("calc", show(first), each(steps, |step| form!("by", show(&step.value), show(&step.proof))))
        }
        Auto(lemmas) => form!("auto", each(lemmas, show)),
    }
}

fn header(header: &Header) -> String {
    let parameters: String = header.parameters.iter().map(|parameter| format!(" {}", group(parameter))).collect();
    typed(format!("{}{parameters}", header.name.text), header.ty.as_ref())
}

pub fn declaration(shown: &Declaration) -> String {
    use DeclarationKind::*;
    let members = |start: &str, members: &[Member]| each(members, |member| form!(start, header(&member.header)));
    let plain = match &shown.kind {
        Definition(definition) => form!(
            if definition.is_theorem { "theorem" } else { "def" },
            header(&definition.header),
            each(&definition.body, |body| format!(":= {}", expression(body)))
        ),
        Axiom(assumed) => form!("axiom", header(assumed)),
        Data(data) => form!("data", header(&data.header), members("|", &data.constructors)),
        Record(record) => form!("record", header(&record.header), members("|", &record.fields)),
        Theory(theory) => {
            form!("theory", header(&theory.header), members("op", &theory.operations), members("law", &theory.laws))
        }
        Mutual(members) => form!("mutual", each(members, declaration)),
        Fixity { fixity, operator, function } => {
            form!(format!("{:?}", fixity.associativity), fixity.level, operator.text, function.text)
        }
        Command(command, subject) => form!(format!("{command:?}"), expression(subject)),
        Broken(declared) => form!("broken", names(declared)),
    };
    if shown.private { form!("private", plain) } else { plain }
}
