-- specs/library.eb3 by hand, as stored functions on the tables of handwritten_postgres.c. They are serial at
-- READ COMMITTED, by locking the book before its member. A rejection is an error, which undoes the event.

CREATE FUNCTION reject() RETURNS jsonb LANGUAGE plpgsql AS $$ BEGIN RAISE check_violation; END $$;

CREATE FUNCTION "Acquire"(_b bigint, _title text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO book VALUES (_b, _title, NULL, NULL, 0) ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Modify"(_b bigint, _title text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    UPDATE book SET title = _title WHERE id = _b;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "DisplayTitle"(_b bigint) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    _title jsonb;
BEGIN
    SELECT to_jsonb(title) INTO _title FROM book WHERE id = _b;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN _title;
END $$;

CREATE FUNCTION "Discard"(_b bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM book WHERE id = _b AND borrower IS NULL AND queue = 0;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Register"(_m bigint, _name text) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO member VALUES (_m, _name, 0) ON CONFLICT DO NOTHING;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "ListLoans"(_m bigint) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
DECLARE
    _books jsonb;
BEGIN
    SELECT to_jsonb(ARRAY(SELECT id FROM book WHERE borrower = _m ORDER BY id)) INTO _books FROM member WHERE id = _m;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN _books;
END $$;

-- The second statement sees a reservation that the first has waited for.
CREATE FUNCTION "Unregister"(_m bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM member WHERE id = _m AND loans = 0;
    IF NOT FOUND OR EXISTS (SELECT FROM reservation WHERE member = _m) THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Lend"(_b bigint, _m bigint, _day date) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    UPDATE book SET borrower = _m, due = _day + 21 WHERE id = _b AND borrower IS NULL AND queue = 0;
    IF FOUND THEN UPDATE member SET loans = loans + 1 WHERE id = _m AND loans < 5; END IF;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Renew"(_b bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    UPDATE book SET due = due + 21 WHERE id = _b AND due IS NOT NULL AND queue = 0;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Return"(_b bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    UPDATE member SET loans = loans - 1 WHERE id = (SELECT borrower FROM book WHERE id = _b FOR NO KEY UPDATE);
    IF NOT FOUND THEN RETURN reject(); END IF;
    UPDATE book SET borrower = NULL, due = NULL WHERE id = _b;
    RETURN NULL;
END $$;

CREATE FUNCTION "Reserve"(_b bigint, _m bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    _place bigint;
BEGIN
    UPDATE book SET queue = queue + 1 WHERE id = _b AND coalesce(borrower <> _m, queue > 0) RETURNING queue INTO _place;
    IF FOUND THEN
        INSERT INTO reservation SELECT _b, id, _place FROM member WHERE id = _m FOR KEY SHARE ON CONFLICT DO NOTHING;
    END IF;
    IF NOT FOUND THEN RETURN reject(); END IF;
    RETURN NULL;
END $$;

CREATE FUNCTION "Take"(_b bigint, _m bigint, _day date) RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    UPDATE book SET borrower = _m, due = _day + 21, queue = queue - 1 WHERE id = _b AND borrower IS NULL;
    IF FOUND THEN UPDATE member SET loans = loans + 1 WHERE id = _m AND loans < 5; END IF;
    IF FOUND THEN DELETE FROM reservation WHERE book = _b AND member = _m AND position = 1; END IF;
    IF NOT FOUND THEN RETURN reject(); END IF;
    UPDATE reservation SET position = position - 1 WHERE book = _b;
    RETURN NULL;
END $$;

CREATE FUNCTION "Cancel"(_b bigint, _m bigint) RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    _place bigint;
BEGIN
    UPDATE book SET queue = queue - 1 WHERE id = _b;
    DELETE FROM reservation WHERE book = _b AND member = _m RETURNING position INTO _place;
    IF NOT FOUND THEN RETURN reject(); END IF;
    UPDATE reservation SET position = position - 1 WHERE book = _b AND position > _place;
    RETURN NULL;
END $$;
