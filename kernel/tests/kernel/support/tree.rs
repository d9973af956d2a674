//! S-expressions. `[a b]` is short for `(row a b)`.

#[derive(Clone, Debug)]
pub enum Tree {
    Word(String),
    List(Vec<Tree>),
}

impl Tree {
    pub fn word(&self) -> &str {
        match self {
            Tree::Word(word) => word,
            Tree::List(list) => panic!("expected a word, found {list:?}"),
        }
    }

    pub fn list(&self) -> &[Tree] {
        match self {
            Tree::List(list) => list,
            Tree::Word(word) => panic!("expected a list, found `{word}`"),
        }
    }

    pub fn number(&self) -> u32 {
        self.word().parse().expect("a number")
    }

    pub fn is(&self, text: &str) -> bool {
        matches!(self, Tree::Word(word) if word == text)
    }

    /// The first word of a list, and the rest.
    pub fn form(&self) -> Option<(&str, &[Tree])> {
        let Tree::List(list) = self else { return None };
        let [Tree::Word(head), rest @ ..] = list.as_slice() else { return None };
        Some((head, rest))
    }
}

pub fn parse(text: &str) -> Vec<Tree> {
    let spaced = text.replace('[', "(row ").replace(']', ")").replace('(', " ( ").replace(')', " ) ");
    let mut open = vec![Vec::new()];
    for token in spaced.split_whitespace() {
        let tree = match token {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => Tree::List(open.pop().unwrap()),
            word => Tree::Word(word.to_owned()),
        };
        open.last_mut().unwrap_or_else(|| panic!("too many `)` in {text}")).push(tree);
    }
    assert_eq!(open.len(), 1, "too few `)` in {text}");
    open.remove(0)
}
