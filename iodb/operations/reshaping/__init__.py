"""Operations that change the sets. Each plans a `Derivation`, from which a new database is made."""
