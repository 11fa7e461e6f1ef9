-- specs/tpcc.eb3 by hand, as stored functions: each transaction is one round trip, and gives the text of its
-- answer, or null to reject. They are serial at READ COMMITTED, by locking rows in one order: the warehouse,
-- its districts, then customers or stock. The foreign keys are those of eb3c's schema; the consistency
-- conditions are not checked. The rows come from eb3c's tables, which are in the schema `generated`.

CREATE TABLE warehouse (w int PRIMARY KEY, name text NOT NULL, tax numeric NOT NULL, ytd numeric NOT NULL);
CREATE TABLE district (w int, d int, tax numeric NOT NULL, ytd numeric NOT NULL, next int NOT NULL, PRIMARY KEY (w, d));
CREATE TABLE customer (
    w int, d int, c int, first text COLLATE "C" NOT NULL, last text COLLATE "C" NOT NULL, credit text NOT NULL,
    discount numeric NOT NULL, balance numeric NOT NULL, ytd numeric NOT NULL, payments int NOT NULL,
    deliveries int NOT NULL, PRIMARY KEY (w, d, c));
CREATE TABLE history (
    w int, d int, c int, n int, paid_w int NOT NULL, paid_d int NOT NULL, amount numeric NOT NULL,
    at timestamptz NOT NULL, PRIMARY KEY (w, d, c, n));
CREATE TABLE item (i int PRIMARY KEY, name text NOT NULL, price numeric NOT NULL);
CREATE TABLE stock (
    w int, i int, quantity int NOT NULL, ytd int NOT NULL, orders int NOT NULL, remote int NOT NULL, PRIMARY KEY (w, i));
CREATE TABLE orders (
    w int, d int, o int, c int NOT NULL, entered timestamptz NOT NULL, carrier int, lines int NOT NULL,
    local boolean NOT NULL, PRIMARY KEY (w, d, o));
CREATE TABLE new_order (w int, d int, o int, PRIMARY KEY (w, d, o));
CREATE TABLE line (
    w int, d int, o int, n int, i int NOT NULL, supplier int NOT NULL, quantity int NOT NULL, amount numeric NOT NULL,
    delivered timestamptz, PRIMARY KEY (w, d, o, n));

INSERT INTO warehouse TABLE generated.warehouse;
INSERT INTO district SELECT w, d, "districtTax", "districtYtd", "nextOrder" FROM generated.district;
INSERT INTO customer TABLE generated.customer;
INSERT INTO history TABLE generated.history;
INSERT INTO item TABLE generated.item;
INSERT INTO stock TABLE generated.stock;
INSERT INTO orders TABLE generated."order";
INSERT INTO new_order TABLE generated."newOrder";
INSERT INTO line TABLE generated."orderLine";

CREATE INDEX ON customer (w, d, last, first);
CREATE INDEX ON orders (w, d, c, o);
ALTER TABLE district ADD FOREIGN KEY (w) REFERENCES warehouse DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE customer ADD FOREIGN KEY (w, d) REFERENCES district DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE history ADD FOREIGN KEY (w, d, c) REFERENCES customer DEFERRABLE INITIALLY DEFERRED,
    ADD FOREIGN KEY (paid_w) REFERENCES warehouse DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE stock ADD FOREIGN KEY (w) REFERENCES warehouse DEFERRABLE INITIALLY DEFERRED,
    ADD FOREIGN KEY (i) REFERENCES item DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE orders ADD FOREIGN KEY (w, d) REFERENCES district DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE new_order ADD FOREIGN KEY (w, d, o) REFERENCES orders DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE line ADD FOREIGN KEY (w, d, o) REFERENCES orders DEFERRABLE INITIALLY DEFERRED,
    ADD FOREIGN KEY (i) REFERENCES item DEFERRABLE INITIALLY DEFERRED,
    ADD FOREIGN KEY (supplier) REFERENCES warehouse DEFERRABLE INITIALLY DEFERRED;

CREATE FUNCTION iso(timestamptz) RETURNS text LANGUAGE sql STABLE
RETURN coalesce(to_char($1 AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS"Z"'), 'null');

CREATE FUNCTION "NewOrder"(_now timestamptz, _w int, _d int, _c int, _items int[], _suppliers int[], _quantities int[])
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    _o int;
    _factor numeric;
    _answer text;
BEGIN
    SELECT next, (1 - discount) * (1 + warehouse.tax + district.tax) INTO _o, _factor
    FROM customer JOIN district USING (w, d) JOIN warehouse USING (w) WHERE w = _w AND d = _d AND c = _c
    FOR NO KEY UPDATE OF district;
    IF NOT FOUND OR cardinality(_items) NOT BETWEEN 1 AND 15 OR cardinality(_items) > (
        SELECT count(*) FROM (SELECT FROM unnest(_suppliers, _items) AS wanted (w, i) JOIN stock USING (w, i)
                              ORDER BY w, i FOR NO KEY UPDATE OF stock) AS locked) THEN
        RETURN NULL;
    END IF;
    UPDATE district SET next = next + 1 WHERE w = _w AND d = _d;
    INSERT INTO orders VALUES (_w, _d, _o, _c, _now, NULL, cardinality(_items), _w = ALL (_suppliers));
    INSERT INTO new_order VALUES (_w, _d, _o);
    WITH wanted AS (
        SELECT w, i, q, n, name, q * price AS amount
        FROM unnest(_suppliers, _items, _quantities) WITH ORDINALITY AS wanted (w, i, q, n) JOIN item USING (i)
    ), drawn AS (
        UPDATE stock
        SET quantity = (quantity - q - 10 + 2 * 91) % 91 + 10, ytd = ytd + q, orders = orders + times,
            remote = remote + times * (stock.w <> _w)::int
        FROM (SELECT w, i, sum(q)::int AS q, count(*)::int AS times FROM wanted GROUP BY w, i) AS total
        WHERE (stock.w, stock.i) = (total.w, total.i)
        RETURNING stock.w, stock.i, quantity
    ), entered AS (
        INSERT INTO line SELECT _w, _d, _o, n, i, w, q, amount FROM wanted
    )
    SELECT format('(order: %s, total: %s, lines: [%s])', _o, round(sum(amount) * _factor, 2),
                  string_agg(format('(name: "%s", amount: %s, onHand: %s)', name, amount, quantity), ', ' ORDER BY n))
    INTO _answer FROM wanted JOIN drawn USING (w, i);
    RETURN _answer;
END $$;

CREATE FUNCTION "Payment"(_now timestamptz, _here int, _district int, _w int, _d int, _c int, _amount numeric)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    _payer record;
BEGIN
    IF _amount NOT BETWEEN 1 AND 5000 OR NOT EXISTS (
        SELECT FROM customer, district
        WHERE (customer.w, customer.d, c, district.w, district.d) = (_w, _d, _c, _here, _district)) THEN
        RETURN NULL;
    END IF;
    UPDATE warehouse SET ytd = ytd + _amount WHERE w = _here;
    UPDATE district SET ytd = ytd + _amount WHERE w = _here AND d = _district;
    UPDATE customer SET balance = balance - _amount, ytd = ytd + _amount, payments = payments + 1
    WHERE w = _w AND d = _d AND c = _c RETURNING balance, credit, payments INTO _payer;
    INSERT INTO history VALUES (_w, _d, _c, _payer.payments, _here, _district, _amount, _now);
    RETURN format('(balance: %s, credit: %s)', _payer.balance, _payer.credit);
END $$;

CREATE FUNCTION "Delivery"(_now timestamptz, _w int, _carrier int) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    _d int;
    _o int;
    _c int;
    _answers text[] := '{}';
BEGIN
    IF NOT EXISTS (SELECT FROM warehouse WHERE w = _w) THEN RETURN NULL; END IF;
    FOREACH _d IN ARRAY ARRAY(SELECT d FROM district WHERE w = _w ORDER BY d FOR NO KEY UPDATE) LOOP
        DELETE FROM new_order WHERE w = _w AND d = _d AND o = (SELECT min(o) FROM new_order WHERE w = _w AND d = _d)
        RETURNING o INTO _o;
        _answers := _answers || format('(district: %s, order: %s)', _d, coalesce(_o::text, 'null'));
        CONTINUE WHEN _o IS NULL;
        UPDATE orders SET carrier = _carrier WHERE w = _w AND d = _d AND o = _o RETURNING c INTO _c;
        WITH delivered AS (UPDATE line SET delivered = _now WHERE w = _w AND d = _d AND o = _o RETURNING amount)
        UPDATE customer SET deliveries = deliveries + 1, balance = balance + (SELECT sum(amount) FROM delivered)
        WHERE w = _w AND d = _d AND c = _c;
    END LOOP;
    RETURN '[' || array_to_string(_answers, ', ') || ']';
END $$;

CREATE FUNCTION "OrderStatus"(_now timestamptz, _w int, _d int, _c int) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN format(
        '(balance: %s, latest: [%s])',
        coalesce((SELECT balance FROM customer WHERE w = _w AND d = _d AND c = _c)::text, 'null'),
        (SELECT format('(order: %s, entered: %s, carrier: %s, lines: [%s])', o, iso(entered), coalesce(carrier::text, 'null'),
                       (SELECT string_agg(format('(item: %s, supplier: %s, quantity: %s, amount: %s, delivered: %s)',
                                                 i, supplier, quantity, amount, iso(delivered)), ', ' ORDER BY n)
                        FROM line WHERE w = _w AND d = _d AND o = orders.o))
         FROM orders WHERE w = _w AND d = _d AND c = _c ORDER BY o DESC LIMIT 1));
END $$;

CREATE FUNCTION "StockLevel"(_now timestamptz, _w int, _d int, _threshold int) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT count(DISTINCT i) FROM line
            WHERE w = _w AND d = _d AND o >= (SELECT next - 20 FROM district WHERE w = _w AND d = _d)
              AND (SELECT quantity FROM stock WHERE w = _w AND i = line.i) < _threshold);
END $$;

CREATE FUNCTION "CustomersNamed"(_now timestamptz, _w int, _d int, _last text) RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT format('[%s]', string_agg(format('(customer: %s, firstName: "%s")', c, first), ', ' ORDER BY first, c))
            FROM customer WHERE w = _w AND d = _d AND last = _last);
END $$;
