//! Drawing a computation's tree of operations.

use std::fmt::Write;
use std::path::Path;

use emltt_ide::{Prompt, Tree};
use unicode_normalization::UnicodeNormalization;
use unicode_width::UnicodeWidthStr;

use crate::build::graph::Graph;
use crate::build::report::Report;
use crate::build::workbench::Workbench;
use crate::error::Error;
use crate::options::Options;
use crate::output::{markup, visible_line};

/// In pixels.
const CHARACTER: usize = 9;
const ROW: usize = 76;
const BOX_HEIGHT: usize = 28;
const MARGIN: usize = 12;

/// The tree of a definition, or the report if the file has errors.
pub fn tree(file: &Path, name: &str, depth: u32, options: &Options) -> Result<Result<Tree, Report>, Error> {
    let mut bench = Workbench::checked(Graph::of_file(file, options)?);
    let (report, name) = (bench.report(), name.nfc().collect::<String>());
    if !report.succeeded() {
        return Ok(Err(report));
    }
    let tree = Prompt::after(&bench.draft)
        .tree(&mut bench.session, &name, depth)
        .map_err(|reason| Error::unclear(&name, reason))?;
    tree.map(Ok).ok_or(Error::NotAComputation { name })
}

pub fn as_text(tree: &Tree) -> String {
    fn below(tree: &Tree, margin: &str, text: &mut String) {
        for (index, (edge, branch)) in tree.branches.iter().enumerate() {
            let (corner, side) = match (index + 1 == tree.branches.len(), edge.is_empty()) {
                // An operation with nothing to branch on is just followed by the next.
                (_, true) => ("", ""),
                (true, _) => ("└─ ", "   "),
                (false, _) => ("├─ ", "│  "),
            };
            let arrow = if edge.is_empty() { "" } else { " => " };
            _ = writeln!(text, "{margin}{corner}{}", visible_line(&format!("{edge}{arrow}{}", branch.label)));
            below(branch, &format!("{margin}{side}"), text);
        }
    }
    let mut text = visible_line(&tree.label) + "\n";
    below(tree, "", &mut text);
    text
}

fn label_width(label: &str) -> usize {
    CHARACTER * visible_line(label).width() + 2 * MARGIN
}

/// The room for a tree that hangs from an edge with this label.
fn width(edge: &str, tree: &Tree) -> usize {
    let own = label_width(edge).max(label_width(&tree.label) + MARGIN);
    own.max(tree.branches.iter().map(|(edge, branch)| width(edge, branch)).sum())
}

fn height(tree: &Tree) -> usize {
    1 + tree.branches.iter().map(|(_, branch)| height(branch)).max().unwrap_or(0)
}

/// Draws a tree whose root has its top middle at this point.
fn draw(tree: &Tree, x: usize, y: usize, svg: &mut String) {
    let widths: Vec<usize> = tree.branches.iter().map(|(edge, branch)| width(edge, branch)).collect();
    let mut left = x - widths.iter().sum::<usize>() / 2;
    for ((edge, branch), room) in tree.branches.iter().zip(widths) {
        let (middle, bend) = (left + room / 2, y + BOX_HEIGHT + MARGIN);
        _ = writeln!(svg, r#"<path d="M{x} {} V{bend} H{middle} V{}"/>"#, y + BOX_HEIGHT, y + ROW);
        if !edge.is_empty() {
            _ = writeln!(svg, r#"<text class="edge" x="{middle}" y="{}">{}</text>"#, y + ROW - 13, markup(edge));
        }
        draw(branch, middle, y + ROW, svg);
        left += room;
    }
    let (own, class) = (label_width(&tree.label), if tree.branches.is_empty() { "leaf" } else { "node" });
    _ = writeln!(
        svg,
        r#"<rect class="{class}" x="{}" y="{y}" width="{own}" height="{BOX_HEIGHT}" rx="6"/>"#,
        x - own / 2
    );
    _ = writeln!(svg, r#"<text x="{x}" y="{}">{}</text>"#, y + 19, markup(&tree.label));
}

pub fn as_svg(tree: &Tree) -> String {
    let (wide, high) = (width("", tree) + 2 * MARGIN, (height(tree) - 1) * ROW + BOX_HEIGHT + 2 * MARGIN);
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" viewBox="0 0 {wide} {high}">
<style>
text {{ font: 14px monospace; text-anchor: middle; white-space: pre; fill: #1c2430 }}
path {{ fill: none; stroke: #8894a4 }}
.node {{ fill: #e3edfb; stroke: #4873b8 }}
.leaf {{ fill: #f3f4f6; stroke: #8894a4 }}
.edge {{ fill: #7a3e00; stroke: #fff; stroke-width: 6; paint-order: stroke }}
</style>
<rect width="100%" height="100%" fill="#fff"/>
"##
    );
    draw(tree, wide / 2, MARGIN, &mut svg);
    svg + "</svg>\n"
}
