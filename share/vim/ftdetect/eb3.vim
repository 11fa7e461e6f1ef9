autocmd BufRead,BufNewFile *.eb3 setfiletype eb3
