" EB3 specifications: comments, and :make to check the file.
if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=s1:/*,mb:*,ex:*/,:///,:// commentstring=//\ %s
setlocal makeprg=eb3c\ check\ %:S errorformat=%f:%l:%c:\ %m,%-G%.%#
let b:undo_ftplugin = 'setlocal comments< commentstring< makeprg< errorformat<'
