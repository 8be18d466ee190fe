"""Maps, quota shares and weekly plans for hunting pink-footed geese."""
