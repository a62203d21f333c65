(* A checker for refutations of polynomial facts, with its proof of soundness. *)
Module Checker.
Local Open Scope R_scope.

(* Polynomials with integer coefficients. In the variables from k on, Horner a b is a + x_k b,
   where a does not use x_k. *)
Inductive poly := Const (z : Z) | Horner (a b : poly).

Fixpoint value (env : nat -> R) (k : nat) (p : poly) : R :=
  match p with Const z => IZR z | Horner a b => value env (S k) a + env k * value env k b end.

Definition horner a b := match a, b with Const _, Const 0 => a | _, _ => Horner a b end.
Fixpoint shift z p := match p with Const c => Const (z + c) | Horner a b => Horner (shift z a) b end.
Definition plus z p := if (z =? 0)%Z then p else shift z p.
Fixpoint add p q :=
  match p, q with
  | Const z, _ => plus z q
  | _, Const z => plus z p
  | Horner a b, Horner c d => horner (add a c) (add b d)
  end.
Fixpoint scale z p :=
  match p with Const c => Const (z * c) | Horner a b => Horner (scale z a) (scale z b) end.
Definition times z p := if (z =? 0)%Z then Const 0 else if (z =? 1)%Z then p else scale z p.
Fixpoint mul p :=
  match p with
  | Const z => times z
  | Horner a b => fix inner q :=
      match q with
      | Const z => times z p
      | Horner c d => horner (mul a c) (add (mul b (horner c (Const 0))) (inner d))
      end
  end.
Fixpoint variable i :=
  match i with O => Horner (Const 0) (Const 1) | S j => Horner (variable j) (Const 0) end.
Fixpoint is_zero p := match p with Const z => (z =? 0)%Z | Horner a b => is_zero a && is_zero b end.

Lemma horner_ok env k a b : value env k (horner a b) = value env k (Horner a b).
Proof. destruct a, b as [[]|]; cbn; ring. Qed.
Lemma plus_ok env z p k : value env k (plus z p) = IZR z + value env k p.
Proof.
  unfold plus; destruct (Z.eqb_spec z 0) as [->|_]; [ring|].
  revert k; induction p; intros; cbn; rewrite ?plus_IZR, ?IHp1; ring.
Qed.
Lemma add_ok env p : forall q k, value env k (add p q) = value env k p + value env k q.
Proof.
  induction p; intros [] k; cbn [add]; rewrite ?plus_ok, ?horner_ok; cbn; rewrite ?IHp1, ?IHp2; ring.
Qed.
Lemma times_ok env z p k : value env k (times z p) = IZR z * value env k p.
Proof.
  unfold times; destruct (Z.eqb_spec z 0) as [->|_]; [cbn; ring|].
  destruct (Z.eqb_spec z 1) as [->|_]; [ring|].
  revert k; induction p; intros; cbn; rewrite ?mult_IZR, ?IHp1, ?IHp2; ring.
Qed.
Lemma mul_ok env p : forall q k, value env k (mul p q) = value env k p * value env k q.
Proof.
  induction p as [|a Ha b Hb]; [intros; apply times_ok|].
  induction q as [|c _ d Hd]; intros; [cbn [mul]; rewrite times_ok; cbn; ring|].
  change (mul (Horner a b) (Horner c d))
    with (horner (mul a c) (add (mul b (horner c (Const 0))) (mul (Horner a b) d))).
  rewrite horner_ok; cbn [value]; rewrite add_ok, Ha, Hb, Hd, horner_ok; cbn; ring.
Qed.
Lemma variable_ok env i : forall k, value env k (variable i) = env (i + k)%nat.
Proof. induction i; intros; cbn; rewrite ?IHi, ?Nat.add_succ_r; ring. Qed.
Lemma is_zero_ok env p : forall k, is_zero p = true -> value env k p = 0.
Proof.
  induction p; cbn; intros k H; [apply Z.eqb_eq in H as ->; reflexivity|].
  apply andb_prop in H as []; rewrite IHp1, IHp2 by assumption; ring.
Qed.

(* Expressions. Their normal form is a polynomial over a positive denominator. *)
Inductive expr :=
| Int (z : Z) | Ratio (z : Z) (d : positive) | Var (i : nat) | Neg (a : expr)
| Add (a b : expr) | Sub (a b : expr) | Mul (a b : expr) | Pow (a : expr) (n : nat).

Definition sum := fold_right Add (Int 0).
Definition product := fold_right Mul (Int 1).

Fixpoint eval (env : nat -> R) (e : expr) : R :=
  match e with
  | Int z => IZR z | Ratio z d => IZR z / IZR (Zpos d) | Var i => env i | Neg a => - eval env a
  | Add a b => eval env a + eval env b | Sub a b => eval env a - eval env b
  | Mul a b => eval env a * eval env b | Pow a n => eval env a ^ n
  end.

Definition normal := (poly * positive)%type.
Definition quotient env (n : normal) := value env 0 (fst n) / IZR (Zpos (snd n)).
Definition nadd (m n : normal) : normal :=
  let '(_, (u, v)) := Pos.ggcd (snd m) (snd n) in
  (add (times (Zpos v) (fst m)) (times (Zpos u) (fst n)), (snd m * v)%positive).
Definition nneg (n : normal) : normal := (times (-1) (fst n), snd n).
Definition nmul (m n : normal) : normal := (mul (fst m) (fst n), (snd m * snd n)%positive).
Fixpoint norm (e : expr) : normal :=
  match e with
  | Int z => (Const z, 1%positive) | Ratio z d => (Const z, d) | Var i => (variable i, 1%positive)
  | Neg a => nneg (norm a) | Add a b => nadd (norm a) (norm b)
  | Sub a b => nadd (norm a) (nneg (norm b)) | Mul a b => nmul (norm a) (norm b)
  | Pow a n => Nat.iter n (nmul (norm a)) (Const 1, 1%positive)
  end.
Definition same (m n : normal) := is_zero (fst (nadd m (nneg n))).

Lemma denominator_ok d : IZR (Zpos d) > 0.
Proof. apply IZR_lt; reflexivity. Qed.
Ltac fields := field; repeat split; apply Rgt_not_eq, denominator_ok.
Lemma nadd_ok env m n : quotient env (nadd m n) = quotient env m + quotient env n.
Proof.
  destruct m as [p d], n as [q e]; unfold nadd, quotient; cbn [fst snd].
  generalize (Pos.ggcd_correct_divisors d e); destruct (Pos.ggcd d e) as [g [u v]]; intros [-> ->].
  cbn [fst snd]; rewrite add_ok, !times_ok, !Pos2Z.inj_mul, !mult_IZR; fields.
Qed.
Lemma nneg_ok env n : quotient env (nneg n) = - quotient env n.
Proof. unfold quotient, nneg; cbn [fst snd]; rewrite times_ok; fields. Qed.
Lemma nmul_ok env m n : quotient env (nmul m n) = quotient env m * quotient env n.
Proof. unfold quotient, nmul; cbn [fst snd]; rewrite mul_ok, Pos2Z.inj_mul, mult_IZR; fields. Qed.
Lemma norm_ok env e : quotient env (norm e) = eval env e.
Proof.
  induction e; cbn [norm eval]; rewrite ?nadd_ok, ?nneg_ok, ?nmul_ok, ?IHe, ?IHe1, ?IHe2;
    try reflexivity.
  - unfold quotient; cbn; fields.
  - unfold quotient; cbn [fst snd]; rewrite variable_ok, Nat.add_0_r; fields.
  - induction n; [unfold quotient; cbn; fields|].
    cbn [Nat.iter nat_rect pow]; rewrite nmul_ok, IHe; f_equal; exact IHn.
Qed.
Lemma same_ok env a b : same (norm a) (norm b) = true -> eval env a = eval env b.
Proof.
  intros H; apply Rminus_diag_uniq; rewrite <- !norm_ok; unfold Rminus.
  rewrite <- nneg_ok, <- nadd_ok; unfold quotient; rewrite is_zero_ok by exact H; fields.
Qed.

Fixpoint subst (s : nat -> expr) (e : expr) : expr :=
  match e with
  | Var i => s i | Neg a => Neg (subst s a) | Pow a n => Pow (subst s a) n
  | Add a b => Add (subst s a) (subst s b) | Sub a b => Sub (subst s a) (subst s b)
  | Mul a b => Mul (subst s a) (subst s b) | _ => e
  end.
Fixpoint below (k : nat) (e : expr) : bool :=
  match e with
  | Var i => i <? k | Neg a | Pow a _ => below k a
  | Add a b | Sub a b | Mul a b => below k a && below k b | _ => true
  end.
Definition images (l : list expr) i := nth i l (Var i).
Definition update (env : nat -> R) k y i := if i <? k then env i else y.

Lemma subst_ok env other s e :
  (forall i, eval env (s i) = other i) -> eval env (subst s e) = eval other e.
Proof. intros H; induction e; cbn; congruence. Qed.
Lemma below_ok env k y e : below k e = true -> eval (update env k y) e = eval env e.
Proof.
  induction e; cbn [below eval]; intros H; try apply andb_prop in H as [];
    rewrite ?IHe, ?IHe1, ?IHe2 by assumption; try reflexivity.
  unfold update; rewrite H; reflexivity.
Qed.
Lemma update_ok env k y : update env k y k = y.
Proof. unfold update; rewrite Nat.ltb_irrefl; reflexivity. Qed.

(* Facts. A list of them is used from its end, so that a fact keeps its number. *)
Inductive relation := Nonneg | Positive | Zero | Whole.
Definition fact := (relation * expr)%type.
Definition compares r x :=
  match r with Nonneg => x >= 0 | Positive => x > 0 | Zero => x = 0 | Whole => exists z, x = IZR z end.
Definition holds env (f : fact) := compares (fst f) (eval env (snd f)).
Definition all env := fold_right (fun f rest => holds env f /\ rest) True.
Definition get (facts : list fact) i := nth (length facts - S i) facts (Nonneg, Int 0).
Definition negation (f : fact) : fact :=
  match f with
  | (Nonneg, e) => (Positive, Neg e) | (Positive, e) => (Nonneg, Neg e)
  | (Zero, e) => (Positive, Pow e 2) | _ => (Nonneg, Int 0)
  end.
Definition implies r s :=
  match r, s with Positive, (Positive | Nonneg) | Nonneg, Nonneg | Zero, Zero => true | _, _ => false end.

Lemma all_in env facts : all env facts <-> forall f, In f facts -> holds env f.
Proof. induction facts; cbn; intuition (subst; auto). Qed.
Lemma get_ok env facts i : all env facts -> holds env (get facts i).
Proof.
  unfold get; intros H; destruct (nth_in_or_default (length facts - S i) facts (Nonneg, Int 0%Z))
    as [| ->]; [eapply all_in; eassumption | cbn; lra].
Qed.
Lemma square_ok x : x = 0 \/ x ^ 2 > 0.
Proof. destruct (Rtotal_order x 0) as [|[|]]; [right; nra | auto | right; nra]. Qed.
Lemma negation_ok env f : holds env f \/ holds env (negation f).
Proof. destruct f as [[] e]; [cbn; lra | cbn; lra | apply square_ok | right; cbn; lra]. Qed.

(* Nonnegative combinations of facts, as in the Positivstellensatz. True marks a positive one. *)
Inductive cone :=
| Use (i : nat) | Number (n d : positive) | Square (e : expr) | Multiple (i : nat) (e : expr)
| Plus (a b : cone) | Times (a b : cone).

Fixpoint derive facts (c : cone) : bool * expr :=
  match c with
  | Use i =>
      match get facts i with (Positive, e) => (true, e) | (Nonneg, e) => (false, e) | _ => (false, Int 0) end
  | Number n d => (true, Ratio (Zpos n) d)
  | Square e => (false, Pow e 2)
  | Multiple i e => match get facts i with (Zero, h) => (false, Mul h e) | _ => (false, Int 0) end
  | Plus a b => let (s, e) := derive facts a in let (t, f) := derive facts b in (s || t, Add e f)
  | Times a b => let (s, e) := derive facts a in let (t, f) := derive facts b in (s && t, Mul e f)
  end.

Lemma derive_ok env facts c : all env facts ->
  let (s, e) := derive facts c in if s then eval env e > 0 else eval env e >= 0.
Proof.
  intros H; induction c; cbn [derive].
  - generalize (get_ok env facts i H); destruct (get facts i) as [[] e]; cbn; intros; lra.
  - apply Rdiv_lt_0_compat; apply denominator_ok.
  - cbn; nra.
  - generalize (get_ok env facts i H); destruct (get facts i) as [[] h]; cbn; intros; nra.
  - destruct (derive facts c1) as [[] e], (derive facts c2) as [[] f]; cbn; lra.
  - destruct (derive facts c1) as [[] e], (derive facts c2) as [[] f]; cbn; nra.
Qed.

Lemma root_ok n x : x >= 0 -> root (S n) x >= 0 /\ root (S n) x ^ S n = x.
Proof.
  unfold root; destruct (Rlt_dec 0 x); intros; [|cbn; lra].
  split; [left; apply exp_pos|].
  rewrite <- Rpower_pow, Rpower_mult, Rinv_l by (apply exp_pos || now apply not_0_INR).
  now apply Rpower_1.
Qed.

(* AM-GM, from t <= g exp (t / g - 1). *)
Lemma means env g ts : Forall (fun t => eval env t >= 0) ts ->
  g ^ length ts <= eval env (product ts) -> INR (length ts) * g <= eval env (sum ts).
Proof.
  intros H; assert (B : 0 <= eval env (sum ts) /\ 0 <= eval env (product ts) /\ (g > 0 ->
    eval env (product ts) <= g ^ length ts * exp (eval env (sum ts) / g - INR (length ts)))).
  { induction H as [|t ts T _ (A & B & C)].
    - cbn; replace (0 / g - 0) with 0 by lra; rewrite exp_0; lra.
    - cbn [length]; rewrite S_INR; cbn; fold sum product; repeat split; try nra; intros G.
      replace ((eval env t + eval env (sum ts)) / g - (INR (length ts) + 1))
        with (eval env t / g - 1 + (eval env (sum ts) / g - INR (length ts))) by lra.
      assert (D : eval env t <= g * exp (eval env t / g - 1)).
      { replace (eval env t) with (g * (1 + (eval env t / g - 1))) at 1 by (field; lra).
        apply Rmult_le_compat_l; [lra | apply exp_ineq1_le]. }
      rewrite exp_plus; eapply Rle_trans; [apply Rmult_le_compat; [lra | lra | exact D | exact (C G)]|].
      right; ring. }
  destruct B as (A & _ & C); intros P; generalize (pos_INR (length ts)); intros N.
  destruct (Rle_or_lt g 0) as [|G]; [nra|]; apply Rnot_lt_le; intros L.
  assert (E : exp (eval env (sum ts) / g - INR (length ts)) < exp 0).
  { apply exp_increasing, Rmult_lt_reg_r with g; [exact G|]; field_simplify; lra. }
  rewrite exp_0 in E; generalize (C G) (pow_lt g (length ts) G); nra.
Qed.

Lemma least {A} (f : A -> R) l : forall a, exists m, In m (a :: l) /\ forall b, In b (a :: l) -> f m <= f b.
Proof.
  induction l as [|b l IH]; intros a.
  - exists a; cbn; intuition (subst; lra).
  - destruct (IH b) as (m & I & M), (Rle_or_lt (f a) (f m)); [exists a | exists m];
      (split; [cbn in *; tauto | intros c [<-|J]; [|apply M in J]; lra]).
Qed.

(* Refutations. Each `side` refutes the failure of what its rule needs. *)
Inductive proof :=
| Refute (c : cone)
| Either (f : fact) (yes no : proof)
| Cut (i : nat) (z : Z) (low high : proof)
| Value (k : nat) (t : expr) (p : proof)
| Invert (k : nat) (t : expr) (p side : proof)
| Root (k n : nat) (t : expr) (p side : proof)
| Replace (i : nat) (t : expr) (p side : proof)
| Mean (indices : list nat) (g : expr) (p side : proof)
| Least (key : expr) (maps : list (list expr)) (kept : list fact) (p : proof).

Definition fresh k t (facts : list fact) := below k t && forallb (fun f => below k (snd f)) facts.
Definition replacing i t j := if j =? i then t else Var j.

Fixpoint refutes (facts : list fact) (p : proof) : bool :=
  match p with
  | Refute c => let (s, e) := derive facts c in s && same (norm e) (norm (Int 0))
  | Either f yes no => refutes (f :: facts) yes && refutes (negation f :: facts) no
  | Cut i z low high =>
      match get facts i with
      | (Whole, e) => refutes ((Nonneg, Sub (Int z) e) :: facts) low
          && refutes ((Nonneg, Sub e (Int (z + 1))) :: facts) high
      | _ => false
      end
  | Value k t p => fresh k t facts && refutes ((Zero, Sub (Var k) t) :: facts) p
  | Invert k t p side => fresh k t facts && refutes ((Zero, t) :: facts) side
      && refutes ((Zero, Sub (Mul (Var k) t) (Int 1)) :: facts) p
  | Root k n t p side => fresh k t facts && refutes ((Positive, Neg t) :: facts) side
      && refutes ((Zero, Sub (Pow (Var k) (S n)) t) :: (Nonneg, Var k) :: facts) p
  | Replace i t p side => refutes ((Positive, Pow (Sub (Var i) t) 2) :: facts) side
      && refutes (map (fun f => (fst f, subst (replacing i t) (snd f))) facts) p
  | Mean indices g p side =>
      let ts := map (fun i => snd (derive facts (Use i))) indices in
      refutes ((Positive, Sub (Pow g (length ts)) (product ts)) :: facts) side
      && refutes ((Nonneg, Sub (sum ts) (Mul (Int (Z.of_nat (length ts))) g)) :: facts) p
  | Least key maps kept p =>
      let keys := map (fun s => subst (images s) key) ([] :: maps) in
      let known := map (fun f => (fst f, norm (snd f))) facts in
      forallb (fun s =>
        forallb (fun k => existsb (fun l => same (norm (subst (images s) k)) (norm l)) keys) keys
        && forallb (fun f => let n := norm (subst (images s) (snd f)) in
             existsb (fun g => if implies (fst g) (fst f) then same n (snd g) else false) known) kept
      ) ([] :: maps) && refutes (map (fun k => (Nonneg, Sub k key)) keys ++ kept) p
  end.

Lemma fresh_ok env k t facts y : fresh k t facts = true -> all env facts ->
  eval (update env k y) t = eval env t /\ all (update env k y) facts.
Proof.
  intros [T F]%andb_prop H; split; [now apply below_ok|].
  rewrite all_in in *; rewrite forallb_forall in F; intros f I; unfold holds.
  rewrite below_ok by auto; now apply H.
Qed.

Theorem sound p : forall facts env, refutes facts p = true -> all env facts -> False.
Proof.
  induction p; cbn [refutes]; intros facts env C H.
  - generalize (derive_ok env facts c H); destruct (derive facts c) as [s e].
    apply andb_prop in C as [-> E]; rewrite (same_ok env _ _ E); cbn; lra.
  - apply andb_prop in C as [A B]; destruct (negation_ok env f);
      [apply (IHp1 _ env A) | apply (IHp2 _ env B)]; now split.
  - generalize (get_ok env facts i H); destruct (get facts i) as [[] e]; try discriminate.
    apply andb_prop in C as [A B]; intros [n E]; cbn in E.
    destruct (Z_le_gt_dec n z) as [L|L%Z.gt_lt%Zlt_le_succ]; apply IZR_le in L;
      [apply (IHp1 _ env A) | apply (IHp2 _ env B)]; split; auto; unfold Z.succ in L; cbn; lra.
  - apply andb_prop in C as [F A]; destruct (fresh_ok env k t facts (eval env t) F H) as [E G].
    eapply (IHp _ _ A); split; [|exact G]; cbn; rewrite E, update_ok; ring.
  - apply andb_prop in C as [[F B]%andb_prop A].
    destruct (fresh_ok env k t facts (/ eval env t) F H) as [E G], (Req_dec (eval env t) 0).
    + now apply (IHp2 _ env B).
    + eapply (IHp1 _ _ A); split; [|exact G]; cbn; rewrite E, update_ok; now field.
  - apply andb_prop in C as [[F B]%andb_prop A].
    destruct (fresh_ok env k t facts (root (S n) (eval env t)) F H) as [E G].
    destruct (Rlt_or_le (eval env t) 0) as [L|[L1 L2]%Rle_ge%(root_ok n)].
    + apply (IHp2 _ env B); split; [cbn; lra | exact H].
    + eapply (IHp1 _ _ A); split; [|split; [|exact G]]; cbn [holds compares eval fst snd];
        rewrite ?E, update_ok; lra.
  - apply andb_prop in C as [B A]; destruct (square_ok (env i - eval env t)) as [E|E].
    + apply (IHp1 _ env A); rewrite all_in in *; intros g (f & <- & I)%in_map_iff.
      unfold holds; cbn [fst snd]; rewrite (subst_ok env env); [now apply H|].
      intros j; unfold replacing; destruct (Nat.eqb_spec j i) as [->|]; cbn; lra.
    + now apply (IHp2 _ env B).
  - apply andb_prop in C as [B A]; set (ts := map _ indices) in *.
    destruct (Rlt_or_le (eval env (product ts)) (eval env g ^ length ts)) as [L|L].
    + apply (IHp2 _ env B); split; [cbn [holds compares eval fst snd]; lra | exact H].
    + apply means in L.
      * apply (IHp1 _ env A); split; [|exact H].
        cbn [holds compares eval fst snd]; rewrite <- INR_IZR_INZ; lra.
      * apply Forall_forall; intros t (i & <- & _)%in_map_iff.
        generalize (derive_ok env facts (Use i) H); destruct (derive facts (Use i)) as [[] e]; cbn; lra.
  - apply andb_prop in C as [B A]; rewrite forallb_forall in B.
    destruct (least (fun s => eval env (subst (images s) key)) maps []) as (s & I & M).
    apply B, andb_prop in I as [K F]; rewrite forallb_forall in K, F.
    set (moved := fun i => eval env (images s i)).
    assert (E : forall e, eval moved e = eval env (subst (images s) e))
      by (intros; symmetry; now apply subst_ok).
    apply (IHp _ moved A); rewrite all_in in *; intros f [(k & <- & I)%in_map_iff|I]%in_app_or.
    + apply K, existsb_exists in I as (l & (t & <- & I%M)%in_map_iff & S%(same_ok env)).
      cbn [holds compares eval fst snd]; rewrite !E; lra.
    + apply F, existsb_exists in I as (n & ([r e] & <- & I%H)%in_map_iff & S).
      unfold holds in *; cbn [fst snd] in *; rewrite E.
      destruct r, (fst f); try discriminate; rewrite (same_ok env _ _ S); cbn in *; lra.
Qed.

(* From the relations of a statement to facts, and back. *)
Lemma from_ge {x y} : x >= y -> x - y >= 0. Proof. lra. Qed.
Lemma from_gt {x y} : x > y -> x - y > 0. Proof. lra. Qed.
Lemma from_le {x y} : x <= y -> y - x >= 0. Proof. lra. Qed.
Lemma from_lt {x y} : x < y -> y - x > 0. Proof. lra. Qed.
Lemma from_eq {x y} : x = y -> x - y = 0. Proof. lra. Qed.
Lemma from_ne {x y} : x <> y -> (x - y) ^ 2 > 0.
Proof. destruct (square_ok (x - y)); lra. Qed.
Lemma to_ge x y : ~ - (x - y) > 0 -> x >= y. Proof. lra. Qed.
Lemma to_gt x y : ~ - (x - y) >= 0 -> x > y. Proof. lra. Qed.
Lemma to_le x y : ~ - (y - x) > 0 -> x <= y. Proof. lra. Qed.
Lemma to_lt x y : ~ - (y - x) >= 0 -> x < y. Proof. lra. Qed.
Lemma to_eq x y : ~ (x - y) ^ 2 > 0 -> x = y.
Proof. destruct (square_ok (x - y)); lra. Qed.
Lemma to_ne x y : ~ - (x - y) ^ 2 >= 0 -> x <> y.
Proof. intros H ->; apply H; nra. Qed.
Lemma inverse_facts {x} : x <> 0 -> / x * x - 1 = 0.
Proof. now intros; field. Qed.
Lemma sqrt_facts {x} : x >= 0 -> sqrt x >= 0 /\ sqrt x ^ 2 - x = 0.
Proof. intros; generalize (sqrt_pos x) (sqrt_sqrt x); cbn; lra. Qed.
Lemma root_facts n {x} : x >= 0 -> root (S n) x >= 0 /\ root (S n) x ^ S n - x = 0.
Proof. intros H%(root_ok n); lra. Qed.
Ltac piecewise :=
  intros; unfold Rabs, Rmax, Rmin;
  repeat match goal with
  | |- context [Rcase_abs ?x] => destruct (Rcase_abs x)
  | |- context [Rle_dec ?x ?y] =>
      lazymatch constr:((x, y)) with context [Rle_dec] => fail | _ => destruct (Rle_dec x y) end
  end; repeat split; (ring || lra).
(* The cases of `piecewise` double with each argument. This only goes down to the right one. *)
Ltac find_argument :=
  lazymatch goal with
  | |- ?x <= ?x => apply Rle_refl
  | |- ?x <= Rmax _ ?x => apply Rmax_r
  | |- Rmin _ ?x <= ?x => apply Rmin_r
  | |- _ <= Rmax ?u ?v => apply (Rle_trans _ u); [find_argument | apply Rmax_l]
  | |- Rmin ?u ?v <= _ => apply (Rle_trans _ u); [apply Rmin_l | find_argument]
  end.
Ltac gap_is_nonnegative := intros; apply Rge_minus, Rle_ge; find_argument.

(* Interval arithmetic, for constants. *)
Lemma by_bounds (P : R -> R -> Prop) {x y a b c d} : a <= x <= b -> c <= y <= d ->
  (forall u v, a <= u <= b -> c <= v <= d -> P u v) -> P x y.
Proof. auto. Qed.
Lemma between u v x k l h : u <= x <= v -> l <= u * k <= h -> l <= v * k <= h -> l <= x * k <= h.
Proof. destruct (Rle_or_lt 0 k); intros; split; nra. Qed.
Lemma mul_bounds {x y a b c d} l h : a <= x <= b -> c <= y <= d ->
  l <= c * a <= h -> l <= d * a <= h -> l <= c * b <= h -> l <= d * b <= h -> l <= x * y <= h.
Proof. intros; apply (between a b); auto; rewrite Rmult_comm; now apply (between c d). Qed.
Lemma inverse_bounds {x a b} l h : a <= x <= b -> a > 0 \/ b < 0 -> l <= / b -> / a <= h -> l <= / x <= h.
Proof.
  intros [A B] [P|N] L H.
  - generalize (Rinv_le_contravar a x) (Rinv_le_contravar x b); lra.
  - assert (E : forall u, u < 0 -> / - u = - / u) by (intros; field; lra).
    generalize (Rinv_le_contravar (- x) (- a)) (Rinv_le_contravar (- b) (- x)); rewrite !E; lra.
Qed.
Lemma power_bounds n {r x a b} l h : r >= 0 /\ r ^ S n - x = 0 -> a <= x <= b ->
  0 <= h -> l ^ S n <= a -> b <= h ^ S n -> l <= r <= h.
Proof.
  assert (M : forall u v, 0 <= u < v -> u ^ S n < v ^ S n).
  { induction n; intros u v U; [lra|]; specialize (IHn u v U).
    generalize (pow_le u (S n)).
    intros P; apply Rmult_le_0_lt_compat; tauto. }
  intros; generalize (M r l) (M h r); lra.
Qed.
End Checker.
