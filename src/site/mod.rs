//! The documentation site: a page and a linked source for each module, and a search. It loads nothing from outside.

mod page;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::Path;
use std::sync::Arc;

use emltt_environment::world::{Imports, ModuleId, PRELUDE_NAME};
use emltt_ide::{Draft, Mention, Role, Symbol, Target, outline, prelude_mentions};
use emltt_syntax::parse_imports;
use emltt_syntax::tree::Span;
use serde_json::{Value, json};

use crate::build::built_in;
use crate::build::driver::{load, run};
use crate::build::graph::Graph;
use crate::build::report::Report;
use crate::error::Error;
use crate::options::Options;
use crate::source::Source;

const ASSETS: [(&str, &str); 2] = [("style.css", include_str!("style.css")), ("search.js", include_str!("search.js"))];

struct Module {
    name: String,
    /// The name of its two pages, which is safe in a path and in a link.
    file: String,
    /// Whether it was asked for, rather than imported.
    is_given: bool,
    source: Arc<Source>,
    symbols: Vec<Symbol>,
    mentions: Vec<Mention>,
    /// The types of the definitions that leave theirs out, by the place of the name.
    inferred: HashMap<Span, String>,
}

struct Site {
    title: String,
    modules: Vec<Module>,
    by_identity: HashMap<String, usize>,
    /// For each operation, the modules and declarations that have a clause for it.
    handlers: HashMap<Target, Vec<(usize, usize)>>,
}

/// Checks some modules, and unless they have errors writes their site. Gives the number of modules in it.
pub fn document(
    paths: &[impl AsRef<Path>],
    folder: &Path,
    options: &Options,
) -> Result<(Report, Option<usize>), Error> {
    let graph = load(paths, options)?;
    let (report, _) = run(&graph, options)?;
    if !report.succeeded() {
        return Ok((report, None));
    }
    let site = Site::of(&graph);
    let write = |name: &str, text: &str| {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .map_err(|cause| Error::Unwritable { path, cause })
    };
    ASSETS.iter().try_for_each(|(name, text)| write(name, text))?;
    write("names.js", &site.search_index())?;
    write("index.html", &site.index_page())?;
    for module in &site.modules {
        write(&format!("module/{}", module.file), &site.module_page(module))?;
        write(&format!("source/{}", module.file), &site.source_page(module))?;
    }
    Ok((report, Some(site.modules.len())))
}

impl Site {
    fn of(graph: &Graph) -> Site {
        let title = graph.packages.all.first().map_or("Documentation", |package| &package.name).to_owned();
        let mut site = Site { title, modules: Vec::new(), by_identity: HashMap::new(), handlers: HashMap::new() };
        let (mut session, mut files) = (built_in::session(), HashSet::new());
        let mut add = |site: &mut Site,
                       identity: &str,
                       name: &str,
                       is_given: bool,
                       source: Arc<Source>,
                       mentions: Vec<Mention>| {
            let stem: String =
                name.chars().map(|next| if next.is_alphanumeric() || next == '.' { next } else { '_' }).collect();
            let mut names =
                [format!("{stem}.html")].into_iter().chain((2..).map(|number| format!("{stem}-{number}.html")));
            // Some file systems ignore case.
            let file = names.find(|file| files.insert(file.to_lowercase())).unwrap_or_default();
            site.by_identity.insert(identity.into(), site.modules.len());
            site.modules.push(Module {
                name: name.into(),
                file,
                is_given,
                symbols: outline(&source.text),
                source,
                mentions,
                inferred: HashMap::new(),
            });
            site.modules.len() - 1
        };
        let mut ids: Vec<Option<ModuleId>> = vec![None; graph.modules.len()];
        for &index in &graph.order {
            let module = &graph.modules[index];
            let imports: Vec<Option<ModuleId>> = module.answers.iter().map(|answer| ids[(*answer)?]).collect();
            let mut draft = Draft::new(
                &mut session,
                &module.identity,
                Imports { written: &parse_imports(&module.source.text), found: &imports },
                module.limits,
            );
            draft.update(&mut session, &module.source.text);
            ids[index] = Some(draft.publish(&mut session));
            let added = add(
                &mut site,
                &module.identity,
                &module.name,
                index < graph.given,
                module.source.clone(),
                draft.mentions().cloned().collect(),
            );
            let Module { symbols, mentions, inferred, .. } = &mut site.modules[added];
            for symbol in
                symbols.iter().filter(|symbol| !symbol.has_type && matches!(symbol.keyword, "def" | "theorem"))
            {
                let own = mentions.get(mentions.partition_point(|mention| mention.span < symbol.name_span));
                inferred.extend(own.and_then(|own| draft.type_of(&mut session, own)).map(|ty| (symbol.name_span, ty)));
            }
        }
        add(&mut site, PRELUDE_NAME, PRELUDE_NAME, false, Arc::new(Source::of_prelude()), prelude_mentions(&session));
        for (index, module) in site.modules.iter().enumerate() {
            for head in module.mentions.iter().filter(|mention| mention.is_handled && mention.role == Role::Operation) {
                let declaration = module.symbols.partition_point(|symbol| symbol.span.end < head.span.start);
                let is_shown = module.symbols.get(declaration).is_some_and(|symbol| {
                    symbol.span.holds(head.span.start) && !symbol.is_private && symbol.keyword == "def"
                });
                site.handlers.entry(head.target.clone()).or_default().extend(is_shown.then_some((index, declaration)));
            }
        }
        site
    }

    /// A script that lists each public name with its kind, module, link and documentation.
    fn search_index(&self) -> String {
        let mut entries: Vec<Value> = Vec::new();
        for module in &self.modules {
            entries.push(json!([module.name, "module", "", format!("module/{}", module.file), ""]));
            for symbol in module.symbols.iter().filter(|symbol| !symbol.is_private) {
                for (name, own) in page::with_members(symbol) {
                    let link = format!("module/{}#{}", module.file, page::fragment(&name));
                    entries.push(json!([
                        name,
                        own.keyword,
                        module.name,
                        link,
                        own.documentation.as_deref().unwrap_or_default()
                    ]));
                }
            }
        }
        format!("const NAMES = {};\n", Value::from(entries).to_string().replace('<', "\\u003c"))
    }
}
