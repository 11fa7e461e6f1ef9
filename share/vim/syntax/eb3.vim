" Syntax of EB3 specifications, as eb3c reads them.
if exists('b:current_syntax')
  finish
endif
scriptencoding utf-8

syntax match eb3Operator /==>\|=>\||||\|||\||\[\|\]|\||\|\^[*+N⊥]\|\\\/\|\/\\\|->\|[∪∩∈∉⊆∧∨¬∀∃⇒≜·→]/
syntax keyword eb3Logic and or not implies in notin subset mod forall exists for where
syntax keyword eb3Conditional match with if then else end
syntax keyword eb3Function card sum min max last front
syntax match eb3Function /\<\%(round\|roundEven\|trunc\|divide\|abs\|coalesce\|concat\|length\|lower\|contains\|startsWith\)\ze(/
syntax match eb3Function /\<\%(date\|midnight\|year\|month\|day\|weekday\|addMonths\)\ze(/
syntax match eb3Logic /\<order\s\+by\>\|\<\%(asc\|desc\)\>\ze\s*\%([],]\|limit\|$\)\|\<limit\ze\s\+\k/
syntax keyword eb3Constant true false null NULL lambda CurrentDate CurrentTime CurrentUser trace main
syntax match eb3Constant /[⊥∅λ]/

" These are ordinary names anywhere but before the name that they declare.
syntax match eb3Declaration /\<\%(type\|const\|entity\|association\|key\|constraint\|invariant\|theorem\|after\|view\)\>\ze\s\+\K/
syntax match eb3Declaration /\<\%(require\|query\|new\|eventually\|allows\|when\)\>\ze\s\+\K\|\<import\ze\s*"/

syntax case ignore
syntax keyword eb3Rule RULE Input Output
syntax keyword eb3Type INT NAT BOOL TEXT void
syntax match eb3Type /\<\%(DATE\|TIMESTAMP\|STRING\|BOOLEAN\)\>(\@!\|\<\%(DECIMAL\|LIST\)\ze(/
syntax case match
syntax keyword eb3Rule END
syntax match eb3Type /\<[FT]\ze(\|[ℕℤ𝔽𝒯]/

syntax match eb3Number /\<\d\+\%(\.\d\+\)\=\>/
syntax match eb3Date /\<\d\{4}-\d\d-\d\d\%(T\d\d:\d\d\%(:\d\d\%(\.\d\+\)\=\)\=\%(Z\|[+-]\d\d:\d\d\)\=\)\=\>/
syntax match eb3Escape /\\\%(["\\\/bfnrt]\|u\x\{4}\)/ contained
syntax region eb3Text start=/"/ skip=/\\./ end=/"/ oneline contains=eb3Escape
syntax match eb3Comment +//.*+ contains=@Spell
syntax region eb3Comment start=+/\*+ end=+\*/+ contains=@Spell
syntax match eb3Description +////\@!.*+ contains=@Spell
syntax region eb3Description start=+/\*\*[*/]\@!+ end=+\*/+ contains=@Spell
syntax sync ccomment eb3Comment

highlight default link eb3Operator Operator
highlight default link eb3Logic Operator
highlight default link eb3Conditional Conditional
highlight default link eb3Function Function
highlight default link eb3Constant Constant
highlight default link eb3Declaration Keyword
highlight default link eb3Rule Keyword
highlight default link eb3Type Type
highlight default link eb3Number Number
highlight default link eb3Date Number
highlight default link eb3Escape SpecialChar
highlight default link eb3Text String
highlight default link eb3Comment Comment
highlight default link eb3Description SpecialComment

let b:current_syntax = 'eb3'
