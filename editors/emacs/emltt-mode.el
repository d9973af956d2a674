;;; emltt-mode.el --- Edit emltt, with its language server  -*- lexical-binding: t; -*-

;;; Commentary:

;; Load this file, open a module, and run `M-x eglot'.

;;; Code:

(defvar emltt-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?\{ "(}1nb" table)
    (modify-syntax-entry ?\} "){4nb" table)
    (modify-syntax-entry ?- ". 123" table)
    (modify-syntax-entry ?\n ">" table)
    (modify-syntax-entry ?' "_" table)
    (dolist (operator (string-to-list "$%&*+/<=>|"))
      (modify-syntax-entry operator "." table))
    table))

(defconst emltt-keywords
  '("algebra" "as" "auto" "axiom" "by" "calc" "compose" "data" "def" "do" "else" "end" "force" "fun" "handle" "hom"
    "if" "import" "in" "induction" "infix" "infixl" "infixr" "law" "let" "lift" "match" "mutual" "op" "pack" "private"
    "record" "return" "rewrite" "Sigma" "then" "theorem" "theory" "thunk" "unpack" "where" "with"))

;;;###autoload
(define-derived-mode emltt-mode prog-mode "emltt"
  "Major mode for emltt modules."
  (setq-local comment-start "-- ")
  (setq-local indent-tabs-mode nil)
  (setq-local font-lock-defaults (list (list (regexp-opt emltt-keywords 'symbols)))))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.emltt\\'" . emltt-mode))

(defvar eglot-server-programs)
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs '(emltt-mode "emltt" "lsp")))

(provide 'emltt-mode)
;;; emltt-mode.el ends here
